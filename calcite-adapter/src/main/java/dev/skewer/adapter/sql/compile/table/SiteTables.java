package dev.skewer.adapter.sql.compile.table;

import com.google.common.base.Strings;
import com.google.common.collect.Lists;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.catalog.View;
import dev.skewer.adapter.cluster.geography.SiteLinks;
import dev.skewer.adapter.cluster.geography.Sites;
import dev.skewer.costmodel.cost.Network;
import dev.skewer.node.data.array.ExternalFiles;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.runtime.MemoryBudget;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.optimizer.rel.BatchTable;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** {@code sys.links} and {@code sys.external_arrays}. */
final class SiteTables {
  private SiteTables() {}

  static void addTo(
      Map<String, BatchTable> tables,
      Sites sites,
      Supplier<List<String>> nodes,
      Snapshot snapshot) {
    SystemTables.add(
        tables,
        "links",
        "site VARCHAR, other_site VARCHAR, latency_ms DOUBLE, bytes_per_second BIGINT, overridden BOOLEAN, measured_latency_ms DOUBLE, measured_bytes_per_second BIGINT, measured_at TIMESTAMP",
        () -> links(sites, nodes.get()));
    SystemTables.add(
        tables,
        "external_arrays",
        "array_name VARCHAR, dimensions VARCHAR, site VARCHAR, node VARCHAR, path VARCHAR, estimated_cells BIGINT",
        () -> snapshot.views().values().stream().flatMap(view -> places(view, sites)));
  }

  private static Stream<List<?>> places(View view, Sites sites) {
    ExternalFiles files = view.files();
    if (files == null) {
      return Stream.of();
    }
    String dimensions =
        Strings.emptyToNull(
            String.join(
                ", ", Lists.transform(files.dimensions(), Field.names(view.fields())::get)));
    return files.locations().stream()
        .map(
            place ->
                Arrays.asList(
                    view.name(),
                    dimensions,
                    sites.siteOf(place.node()),
                    place.node(),
                    place.path(),
                    Math.round(place.rows())));
  }

  /** Measures those that are not known yet. */
  private static Stream<List<?>> links(Sites sites, List<String> nodes) {
    if (!sites.areSeveral(nodes)) {
      return Stream.of();
    }
    try (QueryContext context = QueryContext.onCoordinator(MemoryBudget.ofHeap())) {
      sites.measure(nodes, context);
    }
    return sites.pairs(nodes).stream()
        .map(
            pair -> {
              Network.Link used = sites.inUse(pair.get(0), pair.get(1));
              SiteLinks.Known known = sites.links().between(pair.get(0), pair.get(1));
              Network.Link measured = known.measured();
              return Arrays.asList(
                  pair.get(0),
                  pair.get(1),
                  millis(used),
                  rate(used),
                  known.latency() != null || known.nanosPerByte() != null,
                  measured == null ? null : millis(measured),
                  measured == null ? null : rate(measured),
                  measured == null
                      ? null
                      : LocalDateTime.ofEpochSecond(known.measuredAt() / 1000, 0, ZoneOffset.UTC));
            });
  }

  private static double millis(Network.Link link) {
    return Math.rint(link.latency() / 1e4) / 100;
  }

  private static long rate(Network.Link link) {
    return Math.round(1e9 / link.nanosPerByte());
  }
}
