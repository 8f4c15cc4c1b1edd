// The values that a job gets when it imports 'fanfold', in the driver and in tasks.
export { Bytes } from './hbase/bytes.ts';
export { Put } from './hbase/put.ts';
export { Result } from './hbase/result.ts';
export { HashPartitioner } from './rdd/partitioner.ts';
export { ValueMap } from './record/value-map.ts';
