import protobuf from 'protobufjs';

/** The fields used here of the messages in HBase 2's `hbase-protocol-shaded` jar. Enumerations are plain numbers. */
const { root } = protobuf.parse(`
  syntax = "proto2";

  message UserInformation { required string effective_user = 1; }
  message ConnectionHeader { optional UserInformation user_info = 1; optional string service_name = 2; }
  message RequestHeader {
    optional uint32 call_id = 1; optional string method_name = 3; optional bool request_param = 4;
    optional uint32 timeout = 7;
  }
  message ExceptionResponse {
    optional string exception_class_name = 1; optional string stack_trace = 2; optional bool do_not_retry = 5;
  }
  message ResponseHeader { optional uint32 call_id = 1; optional ExceptionResponse exception = 2; }

  message ServerName { required string host_name = 1; optional uint32 port = 2; }
  message MetaRegionServer { required ServerName server = 1; }
  message TableState { required int32 state = 1; }
  message RegionInfo { optional bytes start_key = 3; optional bytes end_key = 4; optional bool split = 6; }
  message RegionSpecifier { required int32 type = 1; required bytes value = 2; }

  message Column { required bytes family = 1; repeated bytes qualifier = 2; }
  message Cell {
    optional bytes row = 1; optional bytes family = 2; optional bytes qualifier = 3; optional uint64 timestamp = 4;
    optional bytes value = 6;
  }
  message Result { repeated Cell cell = 1; optional bool partial = 5; }

  message Get { required bytes row = 1; repeated Column column = 2; }
  message GetRequest { required RegionSpecifier region = 1; required Get get = 2; }
  message GetResponse { optional Result result = 1; }

  message Scan {
    repeated Column column = 1; optional bytes start_row = 3; optional bytes stop_row = 4;
    optional bool cache_blocks = 8; optional uint64 max_result_size = 10; optional bool reversed = 15;
    optional bool include_start_row = 21; optional bool include_stop_row = 22;
  }
  message ScanRequest {
    optional RegionSpecifier region = 1; optional Scan scan = 2; optional uint64 scanner_id = 3;
    optional uint32 number_of_rows = 4; optional bool close_scanner = 5; optional uint64 next_call_seq = 6;
    optional bool client_handles_partials = 7; optional bool client_handles_heartbeats = 8;
  }
  message ScanResponse {
    optional uint64 scanner_id = 2; optional bool more_results = 3 [default = true]; repeated Result results = 5;
    optional bool more_results_in_region = 8 [default = true];
  }

  message QualifierValue { optional bytes qualifier = 1; optional bytes value = 2; optional uint64 timestamp = 3; }
  message ColumnValue { required bytes family = 1; repeated QualifierValue qualifier_value = 2; }
  message MutationProto { optional bytes row = 1; optional int32 mutate_type = 2; repeated ColumnValue column_value = 3; }
  message Action { optional uint32 index = 1; optional MutationProto mutation = 2; }
  message RegionAction { required RegionSpecifier region = 1; repeated Action action = 3; }
  message MultiRequest { repeated RegionAction region_action = 1; }
  message NameBytesPair { required string name = 1; optional bytes value = 2; }
  message ResultOrException { optional uint32 index = 1; optional NameBytesPair exception = 3; }
  message RegionActionResult { repeated ResultOrException result_or_exception = 1; optional NameBytesPair exception = 2; }
  message MultiResponse { repeated RegionActionResult region_action_result = 1; }
`);

export interface Int64 {
  low: number;
  high: number;
}

export interface WireCell {
  row: Buffer;
  family: Buffer;
  qualifier: Buffer;
  timestamp: Int64;
  value: Buffer;
}

export interface WireResult {
  cell: WireCell[];
  /** More cells of the same row may follow. */
  partial: boolean;
}

/** A Java class name and a stack trace. */
export interface WireException {
  name: string;
  value: Buffer;
}

/** The messages that are read, as they decode. */
export interface Replies {
  ResponseHeader: {
    callId: number;
    exception: { exceptionClassName: string; stackTrace: string; doNotRetry: boolean } | null;
  };
  MetaRegionServer: { server: { hostName: string; port: number } };
  TableState: { state: number };
  RegionInfo: { startKey: Uint8Array; endKey: Uint8Array; split: boolean };
  GetResponse: { result: WireResult | null };
  ScanResponse: { scannerId: Int64; moreResults: boolean; moreResultsInRegion: boolean; results: WireResult[] };
  MultiResponse: {
    regionActionResult: {
      resultOrException: { index: number; exception: WireException | null }[];
      exception: WireException | null;
    }[];
  };
}

export type Method = 'Get' | 'Scan' | 'Multi';

export const MUTATION_PUT = 2;
export const TABLE_ENABLED = 0;
const SPECIFIED_BY_NAME = 1;
const STORED_MAGIC = 'PBUF';

export function regionSpecifier(name: Uint8Array): object {
  return { type: SPECIFIED_BY_NAME, value: name };
}

export function encodeConnectionHeader(user: string): Uint8Array {
  const header = { userInfo: { effectiveUser: user }, serviceName: 'ClientService' };
  return root.lookupType('ConnectionHeader').encode(header).finish();
}

export function encodeCall(callId: number, method: Method, request: object, timeout: number): Uint8Array[] {
  const header = { callId, methodName: method, requestParam: true, timeout };
  return [
    root.lookupType('RequestHeader').encodeDelimited(header).finish(),
    root.lookupType(`${method}Request`).encodeDelimited(request).finish(),
  ];
}

/** Reads the length-prefixed messages of one frame in turn. */
export function frameReader(frame: Buffer): <Name extends keyof Replies>(name: Name) => Replies[Name] {
  const reader = protobuf.Reader.create(frame);
  return <Name extends keyof Replies>(name: Name) =>
    root.lookupType(name).decodeDelimited(reader) as unknown as Replies[Name];
}

/** Decodes a message as HBase keeps it in ZooKeeper and in `hbase:meta`, mostly behind a magic word. */
export function decodeStored<Name extends keyof Replies>(name: Name, bytes: Uint8Array): Replies[Name] {
  const hasMagic = String.fromCharCode(...bytes.subarray(0, STORED_MAGIC.length)) === STORED_MAGIC;
  return root.lookupType(name).decode(bytes.subarray(hasMagic ? STORED_MAGIC.length : 0)) as unknown as Replies[Name];
}

export function toInt64(value: number | bigint): Int64 | number {
  if (typeof value === 'number') return value;
  return { low: Number(BigInt.asIntN(32, value)), high: Number(value >> 32n) };
}

export function fromInt64({ low, high }: Int64): bigint {
  return (BigInt(high) << 32n) | BigInt(low >>> 0);
}
