package dev.skewer.adapter.cluster.geography;

import dev.skewer.adapter.catalog.Catalog;
import dev.skewer.costmodel.cost.Network;
import dev.skewer.node.protocol.Json;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What is known of the link between each two sites, and within each. The catalog keeps it, since
 * measuring takes seconds.
 */
public final class SiteLinks {
  private static final String KIND = "link";
  private static final Duration MAX_AGE = Duration.ofDays(1);

  /**
   * One link, which is taken to be alike in both directions. Times are in nanoseconds.
   *
   * @param measuredAt in milliseconds since 1970
   * @param latency overrides the measured round trip
   * @param nanosPerByte overrides the measured rate
   */
  public record Known(
      Network.@Nullable Link measured,
      long measuredAt,
      @Nullable Double latency,
      @Nullable Double nanosPerByte) {
    static final Known NOTHING = new Known(null, 0, null, null);

    /** What planners go by. {@code assumed} stands in for a measurement that is lacking. */
    public Network.Link inUse(Network.Link assumed) {
      Network.Link base = Objects.requireNonNullElse(measured, assumed);
      return new Network.Link(
          Objects.requireNonNullElse(latency, base.latency()),
          Objects.requireNonNullElse(nanosPerByte, base.nanosPerByte()));
    }

    boolean needsMeasuring() {
      return (latency == null || nanosPerByte == null)
          && System.currentTimeMillis() - measuredAt > MAX_AGE.toMillis();
    }
  }

  private final Catalog catalog;
  private final Map<String, Known> known = new HashMap<>();

  SiteLinks(Catalog catalog) {
    this.catalog = catalog;
    known.putAll(catalog.entries(KIND, Known.class, "link"));
  }

  public synchronized Known between(String site, String other) {
    return known.getOrDefault(key(site, other), Known.NOTHING);
  }

  /** A null leaves that figure as it is. */
  public synchronized void override(
      String site, String other, @Nullable Double latency, @Nullable Double nanosPerByte) {
    Known old = between(site, other);
    save(
        site,
        other,
        new Known(
            old.measured,
            old.measuredAt,
            latency == null ? old.latency : latency,
            nanosPerByte == null ? old.nanosPerByte : nanosPerByte));
  }

  /** Forgets both overrides and measurements. */
  synchronized void reset(String site, String other) {
    save(site, other, Known.NOTHING);
  }

  synchronized void measured(String site, String other, Network.Link link) {
    Known old = between(site, other);
    save(site, other, new Known(link, System.currentTimeMillis(), old.latency, old.nanosPerByte));
  }

  private void save(String site, String other, Known link) {
    catalog.saveEntry(KIND, key(site, other), Json.write(link));
    known.put(key(site, other), link);
  }

  private static String key(String site, String other) {
    return Json.write(Stream.of(site, other).sorted().toList());
  }
}
