import java.io.FileReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Properties;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.table.api.TableEnvironment;

/** Runs a file of statements under a file of settings, and stays until its input is closed. */
public class FlinkPeer {
  public static void main(String[] args) throws Exception {
    var settings = new Properties();
    settings.load(new FileReader(args[0]));
    var configuration = new Configuration();
    settings.stringPropertyNames().forEach(name -> configuration.setString(name, settings.getProperty(name)));
    var tables = TableEnvironment.create(configuration);
    for (var statement : Files.readString(Path.of(args[1])).split(";\n")) tables.executeSql(statement).await();
    System.in.read();
    System.exit(0);
  }
}
