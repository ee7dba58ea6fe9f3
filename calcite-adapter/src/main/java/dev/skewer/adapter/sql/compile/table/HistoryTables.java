package dev.skewer.adapter.sql.compile.table;

import com.google.common.base.Strings;
import com.google.common.collect.Streams;
import dev.skewer.adapter.cluster.monitor.Forecast;
import dev.skewer.adapter.cluster.monitor.History;
import dev.skewer.adapter.cluster.monitor.JoinProfile;
import dev.skewer.adapter.cluster.monitor.QueryRecord;
import dev.skewer.adapter.cluster.monitor.Viewer;
import dev.skewer.node.file.Options;
import dev.skewer.node.protocol.DistanceHistogram;
import dev.skewer.node.protocol.Tally;
import dev.skewer.optimizer.rel.BatchTable;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The system tables about statements and their joins, which show a viewer only what is theirs to
 * see.
 */
final class HistoryTables {
  private final Map<String, BatchTable> tables = new LinkedHashMap<>();
  private final History history;
  private final Viewer viewer;

  private HistoryTables(History history, Viewer viewer) {
    this.history = history;
    this.viewer = viewer;
  }

  static Map<String, BatchTable> of(History history, Viewer viewer) {
    HistoryTables all = new HistoryTables(history, viewer);
    all.addStatements();
    all.addJoins();
    return all.tables;
  }

  private void addStatements() {
    SystemTables.add(
        tables,
        "match_counts",
        "query_id BIGINT, left_rows BIGINT, with_candidates BIGINT, with_several BIGINT",
        () ->
            history.queries(viewer).stream()
                .filter(query -> query.matchCount(Tally.LEFT_ROWS) > 0)
                .map(
                    query ->
                        List.of(
                            query.id(),
                            query.matchCount(Tally.LEFT_ROWS),
                            query.matchCount(Tally.WITH_CANDIDATES),
                            query.matchCount(Tally.WITH_SEVERAL))));
    SystemTables.add(
        tables,
        "queries",
        "query_id BIGINT, user_name VARCHAR, query_text VARCHAR, state VARCHAR, started_at TIMESTAMP, duration_ms DOUBLE, row_count BIGINT, joins INTEGER, error VARCHAR, warnings VARCHAR",
        () -> history.queries(viewer).stream().map(HistoryTables::query));
    SystemTables.add(
        tables,
        "plans",
        "query_id BIGINT, line INTEGER, plan VARCHAR",
        () ->
            history.joins(viewer).stream()
                .map(History.JoinEntry::query)
                .distinct()
                .flatMap(HistoryTables::plan));
  }

  private void addJoins() {
    addPerJoin(
        "joins",
        "algorithm VARCHAR, planner VARCHAR, units INTEGER, planning_ms DOUBLE, predicted_ms DOUBLE, measured_ms DOUBLE, bytes_moved BIGINT, busiest_node_cells BIGINT, matches BIGINT, blind_planner VARCHAR, blind_ms DOUBLE",
        join -> Stream.of(summary(join)));
    addPerJoin(
        "join_nodes",
        "node VARCHAR, units INTEGER, cells BIGINT, sent_bytes BIGINT, received_bytes BIGINT, compare_ms DOUBLE, predicted_sent_bytes BIGINT, predicted_received_bytes BIGINT, predicted_compare_ms DOUBLE, blind_sent_bytes BIGINT, blind_received_bytes BIGINT, blind_compare_ms DOUBLE",
        join -> IntStream.range(0, join.nodes().size()).mapToObj(node -> load(join, node)));
    addPerJoin(
        "join_transfers",
        "sender VARCHAR, receiver VARCHAR, bytes BIGINT",
        join -> join.nodes().stream().flatMap(HistoryTables::transfers));
    addPerJoin(
        "join_units",
        "unit INTEGER, left_cells BIGINT, right_cells BIGINT, choice VARCHAR",
        join ->
            join.hottest().stream()
                .map(
                    unit ->
                        List.of(unit.unit(), unit.leftCells(), unit.rightCells(), unit.choice())));
    addPerJoin(
        "join_distances",
        "distance_from DOUBLE, distance_to DOUBLE, unit VARCHAR, pairs BIGINT",
        join -> join.distances().stream().flatMap(HistoryTables::bins));
  }

  private void addPerJoin(
      String name, String columns, Function<JoinProfile, Stream<List<?>>> rows) {
    SystemTables.add(
        tables,
        name,
        "query_id BIGINT, join_number INTEGER, " + columns,
        () ->
            history.joins(viewer).stream()
                .flatMap(join -> rows.apply(join.profile()).map(row -> keyed(join, row))));
  }

  private static List<?> keyed(History.JoinEntry join, List<?> row) {
    List<Object> keyed = new ArrayList<>(List.of(join.query().id(), join.number()));
    keyed.addAll(row);
    return keyed;
  }

  private static List<?> query(QueryRecord query) {
    return Arrays.asList(
        query.id(),
        Strings.emptyToNull(query.author().name()),
        query.text(),
        Options.spell(query.state()),
        LocalDateTime.ofInstant(query.start().truncatedTo(ChronoUnit.MICROS), ZoneOffset.UTC),
        (double) query.duration().toNanos() / 1e6,
        query.rows(),
        query.joins(),
        query.error(),
        Strings.emptyToNull(String.join("\n", query.warnings())));
  }

  private static Stream<List<?>> plan(QueryRecord query) {
    List<String> lines = query.plan();
    return IntStream.range(0, lines.size())
        .mapToObj(line -> List.of(query.id(), line + 1, lines.get(line)));
  }

  private static List<?> summary(JoinProfile join) {
    Forecast blind = join.blind();
    return Arrays.asList(
        join.algorithm(),
        join.planner(),
        join.units(),
        (double) join.planningNanos() / 1e6,
        join.predictedNanos() / 1e6,
        (double) join.measuredNanos() / 1e6,
        join.bytesMoved(),
        join.busiestNodeCells(),
        join.matches(),
        blind == null ? null : blind.planner(),
        blind == null ? null : blind.nanos() / 1e6);
  }

  private static List<?> load(JoinProfile join, int index) {
    JoinProfile.NodeLoad node = join.nodes().get(index);
    Stream<Object> measured =
        Stream.of(
            node.node(),
            node.units(),
            node.cells(),
            node.sentBytes(),
            node.work().bytesReceived(),
            (double) node.work().compareNanos() / node.work().threads() / 1e6);
    return Streams.concat(measured, share(join.chosen(), index), share(join.blind(), index))
        .toList();
  }

  private static Stream<@Nullable Object> share(@Nullable Forecast forecast, int node) {
    Forecast.Share share =
        forecast == null || forecast.nodes().isEmpty() ? null : forecast.nodes().get(node);
    return share == null
        ? Arrays.stream(new Object[3])
        : Stream.of(share.sentBytes(), share.receivedBytes(), share.compareNanos() / 1e6);
  }

  private static Stream<List<?>> transfers(JoinProfile.NodeLoad receiver) {
    return receiver.work().bytesFrom().entrySet().stream()
        .map(from -> List.of(from.getKey(), receiver.node(), from.getValue()));
  }

  private static Stream<List<?>> bins(DistanceHistogram histogram) {
    return IntStream.range(0, histogram.pairs().size())
        .mapToObj(
            bin ->
                Arrays.asList(
                    histogram.edge(bin),
                    histogram.edge(bin + 1),
                    histogram.unit(),
                    histogram.pairs().get(bin)));
  }
}
