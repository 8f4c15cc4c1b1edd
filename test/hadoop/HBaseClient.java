import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hbase.CellUtil;
import org.apache.hadoop.hbase.HBaseConfiguration;
import org.apache.hadoop.hbase.ServerName;
import org.apache.hadoop.hbase.TableName;
import org.apache.hadoop.hbase.client.Admin;
import org.apache.hadoop.hbase.client.ColumnFamilyDescriptorBuilder;
import org.apache.hadoop.hbase.client.Connection;
import org.apache.hadoop.hbase.client.ConnectionFactory;
import org.apache.hadoop.hbase.client.Put;
import org.apache.hadoop.hbase.client.Scan;
import org.apache.hadoop.hbase.client.TableDescriptorBuilder;
import org.apache.hadoop.hbase.ipc.FifoRpcScheduler;
import org.apache.hadoop.hbase.ipc.RpcServerFactory;
import org.apache.hadoop.hbase.master.RegionState;
import org.apache.hadoop.hbase.util.Bytes;
import org.apache.hadoop.hbase.zookeeper.MetaTableLocator;
import org.apache.hadoop.hbase.zookeeper.ZKWatcher;

/** HBase's own client, driven by the tests. A cell is row,family,qualifier,timestamp,value, with the bytes in hex. */
public class HBaseClient {
  static final HexFormat HEX = HexFormat.of();
  static Connection connection;
  static Admin admin;

  public static void main(String[] args) {
    try {
      var conf = HBaseConfiguration.create();
      conf.set("hbase.zookeeper.quorum", "127.0.0.1:" + args[0]);
      conf.setInt("hbase.client.pause", 10);
      conf.setInt("hbase.client.retries.number", 100);
      connection = ConnectionFactory.createConnection(conf);
      admin = connection.getAdmin();
      var input = new BufferedReader(new InputStreamReader(System.in));
      for (String line; (line = input.readLine()) != null; System.out.println("OK")) {
        String[] words = line.split(" ");
        run(words[0], words[1], List.of(words).subList(2, words.length));
      }
    } catch (Throwable failure) {
      failure.printStackTrace();
    }
    Runtime.getRuntime().halt(0);
  }

  static void run(String command, String subject, List<String> rest) throws Exception {
    switch (command) {
      case "create" -> create(TableName.valueOf(subject), rest);
      case "put" -> put(TableName.valueOf(subject), rest);
      case "scan" -> scan(TableName.valueOf(subject));
      case "move" -> moveEveryRegion(TableName.valueOf(subject));
      case "split" -> split(TableName.valueOf(subject), Bytes.toBytes(rest.get(0)));
      case "merge" -> mergeFirstRegions(TableName.valueOf(subject));
      case "disable" -> admin.disableTable(TableName.valueOf(subject));
      case "stop-server-of" -> stop(serverOf(TableName.valueOf(subject), new byte[0]));
      case "encode" -> rest.forEach(text -> System.out.println(HEX.formatHex(encode(subject, text))));
      case "serve-demanding" -> System.out.println(startSecureServer(subject));
      case "announce" -> announce(subject, Integer.parseInt(rest.get(0)));
      default -> throw new IllegalArgumentException(command);
    }
  }

  /** With the families a and b. */
  static void create(TableName name, List<String> splitKeys) throws Exception {
    var families = List.of(ColumnFamilyDescriptorBuilder.of("a"), ColumnFamilyDescriptorBuilder.of("b"));
    var table = TableDescriptorBuilder.newBuilder(name).setColumnFamilies(families).build();
    if (splitKeys.isEmpty()) admin.createTable(table);
    else admin.createTable(table, splitKeys.stream().map(Bytes::toBytesBinary).toArray(byte[][]::new));
  }

  static void put(TableName name, List<String> cells) throws Exception {
    var puts = new ArrayList<Put>();
    for (String cell : cells) {
      String[] parts = cell.split(",", -1);
      var put = new Put(HEX.parseHex(parts[0]), Long.parseLong(parts[3]));
      puts.add(put.addColumn(HEX.parseHex(parts[1]), HEX.parseHex(parts[2]), HEX.parseHex(parts[4])));
    }
    connection.getTable(name).put(puts);
  }

  static void scan(TableName name) throws Exception {
    var lines = new StringBuilder();
    for (var row : connection.getTable(name).getScanner(new Scan())) {
      for (var cell : row.rawCells()) {
        lines.append(String.join(",", HEX.formatHex(row.getRow()), HEX.formatHex(CellUtil.cloneFamily(cell)),
            HEX.formatHex(CellUtil.cloneQualifier(cell)), "" + cell.getTimestamp(), HEX.formatHex(CellUtil.cloneValue(cell))));
        lines.append('\n');
      }
    }
    System.out.print(lines);
  }

  static ServerName serverOf(TableName name, byte[] row) throws Exception {
    connection.clearRegionLocationCache();
    return connection.getRegionLocator(name).getRegionLocation(row, true).getServerName();
  }

  static void stop(ServerName server) throws Exception {
    admin.stopRegionServer(server.getAddress().toString());
  }

  static void moveEveryRegion(TableName name) throws Exception {
    for (var region : admin.getRegions(name)) {
      var from = serverOf(name, region.getStartKey());
      var to = admin.getRegionServers().stream().filter(server -> !server.equals(from)).findFirst().orElseThrow();
      admin.move(region.getEncodedNameAsBytes(), to);
      if (!serverOf(name, region.getStartKey()).equals(to)) throw new IllegalStateException(region + " did not move");
    }
  }

  static void split(TableName name, byte[] key) throws Exception {
    var region = admin.getRegions(name).stream().filter(each -> each.containsRow(key)).findFirst().orElseThrow();
    admin.splitRegionAsync(region.getRegionName(), key).get();
  }

  static void mergeFirstRegions(TableName name) throws Exception {
    var names = admin.getRegions(name).stream().limit(2).map(region -> region.getEncodedNameAsBytes());
    admin.mergeRegionsAsync(names.toArray(byte[][]::new), false).get();
  }

  static byte[] encode(String type, String text) {
    return switch (type) {
      case "short" -> Bytes.toBytes(Short.parseShort(text));
      case "int" -> Bytes.toBytes(Integer.parseInt(text));
      case "long" -> Bytes.toBytes(Long.parseLong(text));
      case "float" -> Bytes.toBytes(Float.parseFloat(text));
      case "double" -> Bytes.toBytes(Double.parseDouble(text));
      case "boolean" -> Bytes.toBytes(Boolean.parseBoolean(text));
      case "printed" -> Bytes.toBytes(Bytes.toStringBinary(HEX.parseHex(text)));
      case "code-units" -> {
        int[] units = Arrays.stream(text.split(",")).mapToInt(Integer::parseInt).toArray();
        yield Bytes.toBytes(new String(units, 0, units.length));
      }
      default -> throw new IllegalArgumentException(type);
    };
  }

  /** Starts HBase's RPC server as a secure cluster does, and gives its port. */
  static int startSecureServer(String authentication) throws Exception {
    var conf = new Configuration(connection.getConfiguration());
    conf.set("hbase.security.authentication", authentication);
    var address = new InetSocketAddress("127.0.0.1", 0);
    var server = RpcServerFactory.createRpcServer(null, "secure", List.of(), address, conf, new FifoRpcScheduler(conf, 1));
    server.start();
    return server.getListenerAddress().getPort();
  }

  /** Announces another cluster in the same ZooKeeper, whose hbase:meta is served at this port. */
  static void announce(String znodeParent, int port) throws Exception {
    var conf = new Configuration(connection.getConfiguration());
    conf.set("zookeeper.znode.parent", znodeParent);
    try (var zooKeeper = new ZKWatcher(conf, "announcer", null, true)) {
      MetaTableLocator.setMetaLocation(zooKeeper, ServerName.valueOf("127.0.0.1", port, 1), RegionState.State.OPEN);
    }
  }
}
