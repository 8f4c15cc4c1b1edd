// Imports point one way: a layer may use only those before it in this list.
const LAYERS = [
  'src/(errors|built-file|cache-directory)\\.ts',
  'src/record/',
  'src/store/',
  'src/closure/',
  'src/format/',
  'src/hbase/',
  'src/plan/',
  'src/shuffle/',
  'src/report/',
  'src/rdd/',
  'src/job-api\\.ts',
  'src/task/',
  'src/schedule/',
  'src/worker/',
  'src/job/',
  'src/platform/',
  'src/service/',
  'src/library/',
  'src/shell/',
  '(src/cli/|src/index\\.ts|functions/)',
];

const rule = (name, from, to) => ({ name, severity: 'error', from, to });

module.exports = {
  forbidden: [
    rule('no-cycles', {}, { circular: true }),
    ...LAYERS.slice(0, -1).map((layer, i) =>
      rule(`layer ${layer}`, { path: `^${layer}` }, { path: LAYERS.slice(i + 1).map((above) => `^${above}`) }),
    ),
    rule('every file has a layer', { path: '^src/', pathNot: LAYERS.map((layer) => `^${layer}`) }, {}),
    rule('AWS stays in its adapters', { pathNot: '^src/(store|platform|service)/' }, { path: '/@(aws-sdk|smithy)/' }),
    rule(
      'tasks carry no tools',
      { path: '^(functions/task|src/worker/task-thread)\\.ts' },
      { path: '/(esbuild|serverless|commander|acorn)/|^src/cli/', reachable: true },
    ),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'require', 'node', 'default'] },
  },
};
