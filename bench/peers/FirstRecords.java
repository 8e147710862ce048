import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.kafka.clients.consumer.ConsumerInterceptor;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;

/** Says when a peer has its first records. Its clock starts there, so that starting the JVM and the job is free. */
public class FirstRecords implements ConsumerInterceptor<byte[], byte[]> {
  private static final AtomicBoolean seen = new AtomicBoolean();

  public ConsumerRecords<byte[], byte[]> onConsume(ConsumerRecords<byte[], byte[]> records) {
    if (!records.isEmpty() && seen.compareAndSet(false, true)) System.out.println("STARTED");
    return records;
  }

  public void onCommit(Map<TopicPartition, OffsetAndMetadata> offsets) {}

  public void configure(Map<String, ?> settings) {}

  public void close() {}
}
