import { readOptions, serve } from './serve.mjs';

const { port, set } = readOptions('npm run hdfs -- [--port 9870] [--set key=value]…', 9870);
await serve('hdfs', 'hdfs/Hdfs.java', [port, ...set]);
