import java.util.HexFormat;
import java.util.TreeMap;
import org.apache.hadoop.io.BytesWritable;
import org.apache.hadoop.io.MapWritable;
import org.apache.hadoop.io.NullWritable;
import org.apache.hadoop.mapred.FileInputFormat;
import org.apache.hadoop.mapred.InputFormat;
import org.apache.hadoop.mapred.InputSplit;
import org.apache.hadoop.mapred.JobConf;
import org.apache.hadoop.mapred.RecordReader;
import org.apache.hadoop.mapred.Reporter;
import org.apache.hadoop.mapred.SequenceFileInputFormat;
import org.apache.hadoop.mapred.TextInputFormat;

/** Reads each argument, "text:PATH" or "sequence:PATH", in five splits as Spark would, and prints its records. */
public class HadoopReader {
  public static void main(String[] arguments) throws Exception {
    StringBuilder out = new StringBuilder();
    for (String argument : arguments) {
      String[] kindAndPath = argument.split(":", 2);
      read(kindAndPath[0].equals("text"), kindAndPath[1], out);
      out.append('\0');
    }
    System.out.write(out.toString().getBytes("UTF-8"));
    System.out.flush();
  }

  @SuppressWarnings({"unchecked", "rawtypes"})
  static void read(boolean isText, String path, StringBuilder out) throws Exception {
    JobConf job = new JobConf();
    FileInputFormat.setInputPaths(job, path);
    TextInputFormat text = new TextInputFormat();
    text.configure(job);
    InputFormat format = isText ? text : new SequenceFileInputFormat();
    for (InputSplit split : format.getSplits(job, 5)) {
      try (RecordReader reader = format.getRecordReader(split, job, Reporter.NULL)) {
        Object key = reader.createKey();
        Object value = reader.createValue();
        while (reader.next(key, value)) {
          out.append(isText ? "" : show(key) + "\t").append(show(value)).append('\n');
        }
      }
    }
  }

  static String show(Object writable) {
    if (writable instanceof NullWritable) return "";
    if (writable instanceof BytesWritable bytes) return HexFormat.of().formatHex(bytes.copyBytes());
    if (!(writable instanceof MapWritable map)) return writable.toString();
    TreeMap<String, String> sorted = new TreeMap<>();
    map.forEach((key, value) -> sorted.put(show(key), show(value)));
    return sorted.toString();
  }
}
