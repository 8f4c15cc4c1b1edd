import java.io.File;
import java.io.OutputStream;
import java.util.Arrays;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.MiniDFSCluster;

/** A single-node HDFS on loopback. Arguments: a scratch directory, the WebHDFS port, and key=value settings. */
public class Hdfs {
  public static void main(String[] args) {
    try {
      start(new File(args[0]), Integer.parseInt(args[1]), Arrays.copyOfRange(args, 2, args.length));
      System.in.transferTo(OutputStream.nullOutputStream());
    } catch (Throwable failure) {
      failure.printStackTrace();
    }
    Runtime.getRuntime().halt(0);
  }

  static void start(File directory, int port, String[] settings) throws Exception {
    System.setProperty("test.build.data", directory.getPath());
    var conf = new HdfsConfiguration();
    for (String setting : settings) {
      String[] parts = setting.split("=", 2);
      conf.set(parts[0], parts[1]);
    }
    var cluster = new MiniDFSCluster.Builder(conf, directory).numDataNodes(1).nameNodeHttpPort(port).build();
    cluster.waitActive();

    var tmp = new Path("/tmp");
    cluster.getFileSystem().mkdirs(tmp);
    cluster.getFileSystem().setPermission(tmp, new FsPermission((short) 01777));
    System.out.println("HDFS is ready at webhdfs://127.0.0.1:" + cluster.getNameNode().getHttpAddress().getPort());
  }
}
