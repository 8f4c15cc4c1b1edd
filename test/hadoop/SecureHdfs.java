import java.io.BufferedReader;
import java.io.File;
import java.io.FileOutputStream;
import java.io.InputStreamReader;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.MiniDFSNNTopology;
import org.apache.hadoop.hdfs.server.namenode.ha.ConfiguredFailoverProxyProvider;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.minikdc.MiniKdc;
import org.apache.hadoop.security.Credentials;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.security.token.Token;

/**
 * An HDFS as companies run it, driven by the tests: the name service "prod" with two NameNodes, Kerberos and TLS. Its
 * directory must hold keys.p12, and gets the cluster's hdfs-site.xml.
 */
public class SecureHdfs {
  static File directory;
  static MiniDFSCluster cluster;

  public static void main(String[] args) {
    try {
      directory = new File(args[0]);
      start();
      var input = new BufferedReader(new InputStreamReader(System.in));
      for (String line; (line = input.readLine()) != null; System.out.println("OK")) {
        String[] words = line.split(" ");
        run(words[0], Integer.parseInt(words[1]));
      }
    } catch (Throwable failure) {
      failure.printStackTrace();
    }
    Runtime.getRuntime().halt(0);
  }

  static void run(String command, int index) throws Exception {
    switch (command) {
      case "activate" -> cluster.transitionToActive(index);
      case "stop" -> cluster.shutdownNameNode(index);
      case "stop-data-node" -> cluster.stopDataNode(index);
      case "port" -> System.out.println(cluster.getNameNode(index).getHttpsAddress().getPort());
      case "token" -> issueToken(cluster.getFileSystem(index));
      default -> throw new IllegalArgumentException(command);
    }
  }

  /** Prints a token, and writes it to a token file behind one of another kind. */
  static void issueToken(DistributedFileSystem files) throws Exception {
    var token = files.getDelegationToken("hdfs");
    var credentials = new Credentials();
    credentials.addToken(new Text("a"), new Token<>(new byte[300], new byte[20], new Text("kms-dt"), new Text("kms")));
    credentials.addToken(token.getService(), token);
    credentials.writeTokenStorageFile(new Path(new File(directory, "tokens").toURI()), new Configuration());
    System.out.println(token.encodeToUrlString());
  }

  static void start() throws Exception {
    System.setProperty("test.build.data", directory.getPath());
    var conf = new HdfsConfiguration();
    demandKerberos(conf);
    demandTls(conf);
    conf.set("fs.defaultFS", "hdfs://prod");
    conf.set("dfs.client.failover.proxy.provider.prod", ConfiguredFailoverProxyProvider.class.getName());
    var service = new MiniDFSNNTopology.NSConf("prod");
    for (String id : List.of("nn1", "nn2")) service.addNN(new MiniDFSNNTopology.NNConf(id));
    var topology = new MiniDFSNNTopology().addNameservice(service);
    cluster = new MiniDFSCluster.Builder(conf, new File(directory, "dfs")).nnTopology(topology).numDataNodes(1).build();
    cluster.waitActive();

    var site = new Configuration(false);
    conf.getValByRegex("^dfs\\.(nameservices|ha\\.namenodes|namenode\\.rpc-address\\.|http\\.policy)").forEach(site::set);
    for (int index = 0; index < 2; index++) {
      int port = cluster.getNameNode(index).getHttpsAddress().getPort();
      site.set("dfs.namenode.https-address.prod.nn" + (index + 1), "localhost:" + port);
    }
    write(site, "hdfs-site.xml");
  }

  static void demandKerberos(Configuration conf) throws Exception {
    var kdc = new MiniKdc(MiniKdc.createConf(), directory);
    kdc.start();
    var keytab = new File(directory, "keytab");
    kdc.createPrincipal(keytab, "hdfs/localhost", "HTTP/localhost");
    for (String role : List.of("namenode", "datanode")) {
      conf.set("dfs." + role + ".kerberos.principal", "hdfs/localhost@" + kdc.getRealm());
      conf.set("dfs." + role + ".keytab.file", keytab.getPath());
    }
    conf.set("hadoop.security.authentication", "kerberos");
    conf.set("hadoop.http.filter.initializers", "org.apache.hadoop.hdfs.web.AuthFilterInitializer");
    conf.set("hadoop.http.authentication.type", "kerberos");
    conf.set("hadoop.http.authentication.kerberos.principal", "HTTP/localhost@" + kdc.getRealm());
    conf.set("hadoop.http.authentication.kerberos.keytab", keytab.getPath());
    conf.set("dfs.web.authentication.kerberos.principal", "HTTP/localhost@" + kdc.getRealm());
    conf.set("dfs.data.transfer.protection", "authentication");
    conf.setBoolean("dfs.block.access.token.enable", true);
    UserGroupInformation.setConfiguration(conf);
  }

  static void demandTls(Configuration conf) throws Exception {
    var ssl = new Configuration(false);
    for (String store : List.of("keystore", "truststore")) {
      ssl.set("ssl.server." + store + ".location", new File(directory, "keys.p12").getPath());
      ssl.set("ssl.server." + store + ".password", "for-tests");
    }
    write(ssl, "ssl-server.xml");
    // Hadoop looks for that file on the class path.
    var loader = new URLClassLoader(new URL[] {directory.toURI().toURL()}, Configuration.class.getClassLoader());
    Thread.currentThread().setContextClassLoader(loader);
    conf.setClassLoader(loader);
    conf.set("dfs.http.policy", "HTTPS_ONLY");
    conf.set("dfs.namenode.https-address", "127.0.0.1:0");
    conf.set("dfs.datanode.https.address", "127.0.0.1:0");
  }

  static void write(Configuration conf, String name) throws Exception {
    try (var out = new FileOutputStream(new File(directory, name))) {
      conf.writeXml(out);
    }
  }
}
