import { FanfoldError, TransientError } from '../errors.ts';

/** HBase refused a request, and would refuse it again. */
export class HBaseError extends FanfoldError {
  override name = 'HBaseError';
}

/** A server cannot be reached, or a region is not where it was. */
export class HBaseUnavailableError extends TransientError {
  override name = 'HBaseUnavailableError';
}

interface ServerException {
  className: string;
  stackTrace: string;
  /** Only the failure of a whole call says this. */
  retryable?: boolean;
}

/** After these, the region is looked up again and the request is repeated. */
const PASSING = new Set([
  'CallDroppedException',
  'CallQueueTooBigException',
  'DamagedWALException',
  'InterruptedIOException',
  'IOException',
  'LeaseException',
  'NotServingRegionException',
  'OutOfOrderScannerNextException',
  'RegionMovedException',
  'RegionOpeningException',
  'RegionServerAbortedException',
  'RegionServerStoppedException',
  'RegionTooBusyException',
  'RpcThrottlingException',
  'ScannerResetException',
  'ServerNotRunningYetException',
  'TimeoutIOException',
  'UnknownScannerException',
  'WALSyncTimeoutIOException',
]);

export function kerberosRefusal(who: string): HBaseError {
  return new HBaseError(`${who} demands Kerberos, which Fanfold does not support`);
}

/** `doing` completes "HBase could not …". */
export function errorOf({ className, stackTrace, retryable }: ServerException, doing: string): FanfoldError {
  const name = className.replace(/.*[.$]/, '');
  const reason = (stackTrace.split('\n')[0] ?? '')
    .replace(/^(?:[\w.$]+(?:Exception|Error)(?:: |$))+/, '')
    // What follows is the table's whole descriptor.
    .replace(/ in table '.*/, '');
  if (name === 'AccessDeniedException' && reason.includes('Authentication is required')) {
    return kerberosRefusal('The HBase cluster');
  }
  const message = `HBase could not ${doing}: ${name}${reason && `: ${reason}`}`;
  return retryable || PASSING.has(name) ? new HBaseUnavailableError(message) : new HBaseError(message);
}
