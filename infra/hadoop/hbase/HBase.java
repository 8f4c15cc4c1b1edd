import java.io.File;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hbase.HBaseConfiguration;
import org.apache.hadoop.hbase.LocalHBaseCluster;
import org.apache.hadoop.hbase.NamespaceDescriptor;
import org.apache.hadoop.hbase.TableName;
import org.apache.hadoop.hbase.client.Admin;
import org.apache.hadoop.hbase.client.ColumnFamilyDescriptorBuilder;
import org.apache.hadoop.hbase.client.ConnectionFactory;
import org.apache.hadoop.hbase.client.TableDescriptorBuilder;
import org.apache.hadoop.hbase.util.Bytes;
import org.apache.hadoop.hbase.zookeeper.MiniZooKeeperCluster;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;

/**
 * An HBase on loopback, with two region servers so that regions can move. Arguments: a scratch directory, the ZooKeeper
 * port, a count of tables, each table as name=family,family/splitKey,splitKey, and key=value settings.
 */
public class HBase {
  public static void main(String[] args) {
    try {
      int firstSetting = 3 + Integer.parseInt(args[2]);
      var directory = new File(args[0]);
      var conf = configuration(directory, List.of(args).subList(firstSetting, args.length));
      int port = startZooKeeper(conf, directory, Integer.parseInt(args[1]));
      startCluster(conf);
      try (var connection = ConnectionFactory.createConnection(conf); var admin = connection.getAdmin()) {
        for (String table : List.of(args).subList(3, firstSetting)) createTable(admin, table);
      }
      System.out.println("HBase is ready, with ZooKeeper at 127.0.0.1:" + port);
      System.in.transferTo(OutputStream.nullOutputStream());
    } catch (Throwable failure) {
      failure.printStackTrace();
    }
    Runtime.getRuntime().halt(0);
  }

  static Configuration configuration(File directory, List<String> settings) {
    var conf = HBaseConfiguration.create();
    for (String key : List.of("hbase.zookeeper.quorum", "hbase.master.hostname", "hbase.unsafe.regionserver.hostname")) {
      conf.set(key, "127.0.0.1");
    }
    for (String role : List.of("master", "regionserver")) {
      conf.set("hbase." + role + ".ipc.address", "127.0.0.1");
      conf.setInt("hbase." + role + ".port", 0);
      conf.setInt("hbase." + role + ".info.port", -1);
    }
    conf.set("hbase.tmp.dir", directory.getPath());
    conf.set("hbase.rootdir", new File(directory, "root").toURI().toString());
    conf.setBoolean("hbase.unsafe.stream.capability.enforce", false);
    for (String setting : settings) {
      String[] parts = setting.split("=", 2);
      conf.set(parts[0], parts[1]);
    }
    return conf;
  }

  static int startZooKeeper(Configuration conf, File directory, int wantedPort) throws Exception {
    var zooKeeper = new MiniZooKeeperCluster(conf);
    if (wantedPort != 0) zooKeeper.addClientPort(wantedPort);
    int port = zooKeeper.startup(new File(directory, "zookeeper"));
    if (port < 0) throw new IllegalStateException("Port " + wantedPort + " is in use");
    conf.setInt("hbase.zookeeper.property.clientPort", port);
    return port;
  }

  static void startCluster(Configuration conf) throws Exception {
    // Otherwise the second region server stops on finding the metrics of the first.
    DefaultMetricsSystem.setMiniClusterMode(true);
    var cluster = new LocalHBaseCluster(conf, 1, 2);
    cluster.startup();
    while (cluster.getActiveMaster() == null || !cluster.getActiveMaster().isInitialized()) {
      if (cluster.getLiveMasters().isEmpty()) throw new IllegalStateException("The HBase master has stopped");
      Thread.sleep(100);
    }
  }

  static void createTable(Admin admin, String description) throws Exception {
    String[] parts = description.split("[=/]", 3);
    var name = TableName.valueOf(parts[0]);
    if (!List.of(admin.listNamespaces()).contains(name.getNamespaceAsString())) {
      admin.createNamespace(NamespaceDescriptor.create(name.getNamespaceAsString()).build());
    }
    var table = TableDescriptorBuilder.newBuilder(name);
    for (String family : parts[1].split(",")) table.setColumnFamily(ColumnFamilyDescriptorBuilder.of(family));
    if (parts.length < 3) {
      admin.createTable(table.build());
    } else {
      var splitKeys = Arrays.stream(parts[2].split(",")).map(Bytes::toBytesBinary).toArray(byte[][]::new);
      admin.createTable(table.build(), splitKeys);
    }
  }
}
