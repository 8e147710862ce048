import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.FileReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.Properties;
import java.util.Set;
import java.util.function.ToLongFunction;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.KeyValue;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.kstream.*;

/** Runs one Nexmark query under a file of settings, and stays until its input is closed. */
public class StreamsPeer {
  // Each query binds only the fields that it reads.
  record Bid(long auction, long bidder, long price, long date_time, String extra) {}
  record Converted(long auction, long bidder, BigDecimal price, long date_time, String extra) {}
  record Price(long auction, long price) {}
  record Offer(long price, long bids, String extra) {}
  record Bidder(long bidder) {}
  record Auction(long id, long seller, long category) {}
  record Person(String name, String city, String state) {}
  record Suggestion(long seller, String name, String city, String state, long auction) {}
  record HotItem(long auction, long starts, long bids) {}
  record Newcomer(long id, String name, long starts) {}
  record Session(long bidder, long bids, long starts, long ends) {}
  record Totals(long[] bids, long lowest, long highest, long total) {}
  record Statistics(long auction, String day, long total_bids, long rank1_bids, long rank2_bids, long rank3_bids,
      long lowest, long highest, double average, long total) {}

  static final ObjectMapper JSON = new ObjectMapper().disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);
  static final Serde<Long> LONG = Serdes.Long();
  static final Duration DAY = Duration.ofDays(1);
  static final Duration TEN_SECONDS = Duration.ofSeconds(10);
  // Partitions drift apart behind a repartition, and no row may be dropped as late.
  static final TimeWindows WINDOWS = TimeWindows.ofSizeAndGrace(TEN_SECONDS, DAY);
  static final StreamsBuilder builder = new StreamsBuilder();
  static String inputPrefix;

  public static void main(String[] args) throws Exception {
    var settings = new Properties();
    settings.load(new FileReader(args[0]));
    inputPrefix = args[2];
    build(args[1], args[3]);
    var streams = new KafkaStreams(builder.build(), settings);
    streams.setStateListener((now, before) -> {
      if (now == KafkaStreams.State.ERROR) Runtime.getRuntime().halt(1);
    });
    streams.start();
    System.in.read();
    System.exit(0);
  }

  static void build(String query, String output) {
    switch (query) {
      case "q0" -> write(read("bid", Bid.class), output, Bid.class);
      case "q1" -> {
        var rate = new BigDecimal("0.908");
        write(read("bid", Bid.class).mapValues(b -> new Converted(
            b.auction, b.bidder, rate.multiply(BigDecimal.valueOf(b.price)), b.date_time, b.extra)), output, Converted.class);
      }
      case "q2" -> write(read("bid", Price.class).filter((auction, b) -> auction % 123 == 0), output, Price.class);
      case "q3" -> {
        var states = Set.of("OR", "ID", "CA");
        write(read("auction", Auction.class).filter((id, a) -> a.category == 10).selectKey((id, a) -> a.seller).join(
            read("person", Person.class).filter((id, p) -> states.contains(p.state)),
            (a, p) -> new Suggestion(a.seller, p.name, p.city, p.state, a.id),
            JoinWindows.ofTimeDifferenceWithNoGrace(DAY),
            StreamJoined.with(LONG, json(Auction.class), json(Person.class))), output, Suggestion.class);
      }
      // A count only grows, so a window's leaders can be kept without the rest.
      case "q5" -> write(builder.stream(inputPrefix + "bid", Consumed.with(LONG, Serdes.ByteArray())).groupByKey()
          .windowedBy(WINDOWS.advanceBy(Duration.ofSeconds(2))).count().toStream()
          .map((key, n) -> KeyValue.pair(key.window().start(), new HotItem(key.key(), key.window().start(), n)))
          .groupByKey(Grouped.with(LONG, json(HotItem.class)))
          .aggregate(() -> new HotItem[0], (start, item, best) -> leaders(best, item, HotItem::bids),
              Materialized.with(LONG, json(HotItem[].class))).toStream(), output, HotItem[].class);
      case "q7" -> write(read("bid", Bid.class)
          .groupBy((auction, b) -> b.date_time / 10_000, Grouped.with(LONG, json(Bid.class)))
          .aggregate(() -> new Bid[0], (slot, bid, best) -> leaders(best, bid, Bid::price),
              Materialized.with(LONG, json(Bid[].class))).toStream(), output, Bid[].class);
      case "q8" -> {
        var people = read("person", Person.class).mapValues(Person::name)
            .groupByKey(Grouped.with(LONG, Serdes.String())).windowedBy(WINDOWS).reduce((first, last) -> last);
        var sellers = read("auction", Auction.class).map((id, a) -> KeyValue.pair(a.seller, id))
            .groupByKey(Grouped.with(LONG, LONG)).windowedBy(WINDOWS).count();
        writeWindows(people.join(sellers, (name, n) -> name)
            .mapValues((key, name) -> new Newcomer(key.key(), name, key.window().start())), output, Newcomer.class);
      }
      case "q11" -> writeWindows(read("bid", Bidder.class).map((auction, b) -> KeyValue.pair(b.bidder, auction))
          .groupByKey(Grouped.with(LONG, LONG)).windowedBy(SessionWindows.ofInactivityGapAndGrace(TEN_SECONDS, DAY)).count()
          .mapValues((key, n) -> new Session(key.key(), n, key.window().start(), key.window().end())), output, Session.class);
      // A window of a day spares the repartition that a key of auction and day would cost.
      case "q17" -> writeWindows(read("bid", Price.class).groupByKey().windowedBy(TimeWindows.ofSizeAndGrace(DAY, DAY))
          .aggregate(() -> new Totals(new long[4], Long.MAX_VALUE, 0, 0), (auction, b, t) -> {
            t.bids[0]++;
            t.bids[b.price < 10_000 ? 1 : b.price < 1_000_000 ? 2 : 3]++;
            return new Totals(t.bids, Math.min(t.lowest, b.price), Math.max(t.highest, b.price), t.total + b.price);
          }, Materialized.with(LONG, json(Totals.class)))
          .mapValues((key, t) -> new Statistics(key.key(), LocalDate.ofEpochDay(key.window().start() / DAY.toMillis()).toString(),
              t.bids[0], t.bids[1], t.bids[2], t.bids[3], t.lowest, t.highest, (double) t.total / t.bids[0], t.total)),
          output, Statistics.class);
      case "prices" -> write(read("bid", Offer.class).groupBy((auction, b) -> b.price, Grouped.with(LONG, json(Offer.class)))
          .aggregate(() -> new Offer(0, 0, ""),
              (price, b, all) -> new Offer(price, all.bids + 1, b.extra.compareTo(all.extra) > 0 ? b.extra : all.extra),
              Materialized.with(LONG, json(Offer.class))).toStream(), output, Offer.class);
      default -> throw new IllegalArgumentException(query);
    }
  }

  static <T> T[] leaders(T[] best, T next, ToLongFunction<T> score) {
    int order = best.length == 0 ? 1 : Long.compare(score.applyAsLong(next), score.applyAsLong(best[0]));
    if (order < 0) return best;
    T[] result = Arrays.copyOf(best, order > 0 ? 1 : best.length + 1);
    result[result.length - 1] = next;
    return result;
  }

  static <T> KStream<Long, T> read(String topic, Class<T> type) {
    return builder.stream(inputPrefix + topic, Consumed.with(LONG, json(type)));
  }

  static <T> void write(KStream<Long, T> rows, String topic, Class<T> type) {
    rows.to(topic, Produced.with(LONG, json(type)));
  }

  static <T> void writeWindows(KTable<Windowed<Long>, T> rows, String topic, Class<T> type) {
    rows.toStream((key, row) -> key.key() + "@" + key.window().start() + "/" + key.window().end())
        .to(topic, Produced.with(Serdes.String(), json(type)));
  }

  static <T> Serde<T> json(Class<T> type) {
    var reader = JSON.readerFor(type);
    var writer = JSON.writerFor(type);
    return Serdes.serdeFrom((topic, value) -> {
      try {
        return value == null ? null : writer.writeValueAsBytes(value);
      } catch (IOException error) {
        throw new UncheckedIOException(error);
      }
    }, (topic, bytes) -> {
      try {
        return bytes == null ? null : reader.<T>readValue(bytes);
      } catch (IOException error) {
        throw new UncheckedIOException(error);
      }
    });
  }
}
