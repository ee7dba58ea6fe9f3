package dev.skewer.adapter.attached.shuffle;

import static java.util.Objects.requireNonNull;

import dev.skewer.adapter.attached.connector.EngineConnection;
import dev.skewer.adapter.attached.connector.EngineTable;
import dev.skewer.adapter.attached.connector.PostgresLanguage;
import dev.skewer.adapter.attached.pushdown.Select;
import dev.skewer.adapter.exec.runner.SmallAggregates;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.sql.settings.SkewExamination;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.file.Options;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.runtime.Threads;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The first phase: where are each input's keys? (Gupta, chapter 4.)
 *
 * <p>The inputs that are in engines give histograms, from their statistics or a sample, and those
 * decide the {@link KeyRanges}. A scan then counts each unit's rows exactly; otherwise they are
 * read off the histograms. Rows on the nodes are always counted.
 */
final class SkewExaminer {
  private static final int SAMPLE_ROWS = 3000;

  /** Rows of one block tend to have like keys, so a sample takes a few from each of many. */
  private static final int SAMPLE_PAGES = 1000;

  private final StageRunner runner;
  private final List<CrossEngineInput> operands;
  private final Map<CrossEngineInput, KeyHistogram> histograms = new ConcurrentHashMap<>();
  private final Set<SkewExamination> used = new ConcurrentSkipListSet<>();
  private final KeyRanges ranges;
  private final double[][] rows;

  /** With no {@code method}, there is one range of keys, and only the inputs' sizes count. */
  SkewExaminer(
      StageRunner runner, List<CrossEngineInput> operands, @Nullable SkewExamination method) {
    this.runner = runner;
    this.operands = operands;
    List<CrossEngineInput> inEngines =
        method == null
            ? List.of()
            : operands.stream().filter(CrossEngineInput::isInEngine).toList();
    Threads.runAll(
        runner.context(),
        inEngines.size(),
        index ->
            histograms.put(
                inEngines.get(index), histogram(inEngines.get(index), requireNonNull(method))));
    ranges = new KeyRanges(histograms.values());
    rows = new double[operands.size()][];
    Threads.runAll(
        runner.context(),
        operands.size(),
        index -> rows[index] = rows(operands.get(index), method));
  }

  KeyRanges ranges() {
    return ranges;
  }

  /** The methods that were used in engines. */
  String methods() {
    return used.isEmpty()
        ? "sizes only"
        : used.stream().map(Options::spell).collect(Collectors.joining(" and "));
  }

  /**
   * An input's rows in a unit. Those with a NULL key count as none if the join does not keep them.
   */
  double rows(int operand, int unit) {
    return unit == ranges.nullUnit() && operands.get(operand).rel().isDispensable()
        ? 0
        : rows[operand][unit];
  }

  /**
   * The rows that a unit yields, if the input with the fewest keys finds them all in the others. Of
   * an input without a histogram, every row is taken to match.
   */
  double pairs(int unit) {
    KeyValue single = ranges.single(unit);
    double keys = Double.POSITIVE_INFINITY;
    double perKey = 1;
    double unexamined = -1;
    double kept = 0;
    for (int operand = 0; operand < operands.size(); operand++) {
      KeyHistogram histogram = histograms.get(operands.get(operand));
      double count = rows(operand, unit);
      kept = Math.max(kept, operands.get(operand).rel().isDispensable() ? 0 : count);
      if (histogram == null) {
        unexamined = unexamined < 0 ? count : Math.min(unexamined, count);
      } else {
        double each =
            single == null ? histogram.rowsPerKey() : Math.max(count, histogram.rowsPerKey());
        keys = Math.min(keys, single == null ? count / each : 1);
        perKey *= each;
      }
    }
    return Math.max(
        kept,
        unit == ranges.nullUnit() || keys == 0 ? 0 : perKey * (unexamined < 0 ? keys : unexamined));
  }

  private double[] rows(CrossEngineInput operand, @Nullable SkewExamination method) {
    KeyHistogram histogram = histograms.get(operand);
    if (method == null) {
      return new double[] {operand.rows(), 0};
    } else if (histogram != null && method != SkewExamination.SCAN) {
      return ranges.rows(histogram);
    }
    List<Expr> unit = List.of(ranges.unit(operand.key(0)));
    double[] counts = new double[ranges.units()];
    Consumer<Batch> note =
        batch ->
            IntStream.range(0, batch.size())
                .forEach(
                    row ->
                        counts[(int) batch.column(0).longs()[row]] =
                            (double) batch.column(1).longs()[row]);
    if (histogram == null) {
      Aggregation.Call count =
          new Aggregation.Call(Aggregation.Kind.COUNT, List.of(), -1, List.of(), ColumnType.BIGINT);
      note.accept(
          SmallAggregates.run(
              runner,
              operand.runOntoNodes().project(unit),
              new Aggregation(List.of(0), List.of(count), List.of(ColumnType.INTEGER))));
    } else {
      operand
          .reads()
          .link()
          .read(
              "SELECT c0, count(*) AS c1 FROM ("
                  + requireNonNull(operand.query().project(unit)).sql()
                  + ") t GROUP BY 1",
              fields(ColumnType.INTEGER, ColumnType.BIGINT))
          .drain(note);
    }
    return counts;
  }

  private KeyHistogram histogram(CrossEngineInput operand, SkewExamination method) {
    Select keys = operand.query().pick(operand.rel().keys().get(0));
    try (EngineConnection link = operand.reads().link()) {
      KeyHistogram known =
          method == SkewExamination.SAMPLE ? null : statistics(link, keys, operand.rows());
      used.add(
          known == null && method == SkewExamination.STATISTICS ? SkewExamination.SAMPLE : method);
      return known == null ? sample(link, keys, operand.rows()) : known;
    }
  }

  /**
   * What ANALYZE last found, taking a filter to thin all keys alike. Skewer never runs it on a
   * user's table.
   */
  private static @Nullable KeyHistogram statistics(
      EngineConnection link, Select keys, double rows) {
    EngineTable table = keys.table();
    Select.Value key = keys.columns().get(0);
    EngineTable.Attribute column = key.origin();
    if (table == null || column == null) {
      return null;
    }
    String entry =
        "(SELECT * FROM pg_catalog.pg_stats WHERE schemaname = "
            + PostgresLanguage.text(table.schema())
            + " AND tablename = "
            + PostgresLanguage.text(table.name())
            + " AND attname = "
            + PostgresLanguage.text(column.field().name())
            + " ORDER BY inherited DESC LIMIT 1) s";
    // Row 0 is the share of NULLs, and row 1 the number of values. A bound has no frequency.
    String query =
        "SELECT v::"
            + PostgresLanguage.bareType(key.type())
            + " AS c0, f AS c1 FROM "
            + entry
            + ", LATERAL (VALUES (NULL, null_frac), (NULL, n_distinct)"
            + " UNION ALL SELECT * FROM unnest(most_common_vals::text::text[], most_common_freqs)"
            + " UNION ALL SELECT b, NULL FROM unnest(histogram_bounds::text::text[]) b) x (v, f)";
    List<Double> summary = new ArrayList<>();
    SortedMap<KeyValue, Double> frequent = new TreeMap<>();
    List<KeyValue> bounds = new ArrayList<>();
    link.rows(query + readableOnly(key.type()), fields(key.type(), ColumnType.DOUBLE))
        .drain(
            batch -> {
              for (int row = 0; row < batch.size(); row++) {
                if (batch.column(0).isNull(row)) {
                  summary.add(batch.column(1).doubles()[row]);
                } else if (batch.column(1).isNull(row)) {
                  bounds.add(KeyValue.at(batch.column(0), key.type(), row));
                } else {
                  frequent.put(
                      KeyValue.at(batch.column(0), key.type(), row),
                      rows * batch.column(1).doubles()[row]);
                }
              }
            });
    if (summary.isEmpty()) {
      return null;
    }
    // The engine sorted text by its own collation.
    Collections.sort(bounds);
    double nulls = rows * summary.get(0);
    double others =
        Math.max(
            0, rows - nulls - frequent.values().stream().mapToDouble(Double::doubleValue).sum());
    double distinct = summary.get(1) < 0 ? -summary.get(1) * table.rows() : summary.get(1);
    return new KeyHistogram(
        frequent,
        bounds,
        others,
        nulls,
        Math.max(1, others / Math.max(1, distinct - frequent.size())));
  }

  /**
   * Statistics may hold a value that Skewer cannot read, though the query's filter rules it out.
   */
  private static String readableOnly(ColumnType type) {
    return switch (type.kind()) {
      case DECIMAL ->
          " WHERE v IS NULL OR v ~ '^-?(0|[0-9]{0,"
              + (type.precision() - type.scale())
              + "})([.][0-9]{0,"
              + type.scale()
              + "})?$'";
      case DATE, TIME, TIMESTAMP -> " WHERE v IS NULL OR v !~ 'infinity|^24:'";
      default -> "";
    };
  }

  private static KeyHistogram sample(EngineConnection link, Select keys, double rows) {
    long pages = keys.table() == null ? 0 : keys.table().pages();
    double blocks = Math.min(1, SAMPLE_PAGES / (double) pages);
    String sampledBlocks = keys.from() + " TABLESAMPLE SYSTEM (" + 100 * blocks + ")";
    Select some =
        blocks == 1
            ? keys
            : new Select(
                keys.language(), keys.columns(), sampledBlocks, keys.where(), "", null, false);
    double share = Math.min(1, SAMPLE_ROWS / (blocks * rows));
    List<KeyValue> found = new ArrayList<>();
    List<Batch> batches = new ArrayList<>();
    // The limit is for an estimate that was far too low.
    link.rows(some.where("random() < " + share).sql() + " LIMIT " + 10 * SAMPLE_ROWS, keys.fields())
        .drain(batches::add);
    for (Batch batch : batches) {
      IntStream.range(0, batch.size())
          .filter(row -> !batch.column(0).isNull(row))
          .forEach(
              row -> found.add(KeyValue.at(batch.column(0), keys.columns().get(0).type(), row)));
    }
    long sampled = Batch.rowsIn(batches);
    return KeyHistogram.ofSample(
        found, (int) sampled - found.size(), (double) sampled / share / blocks);
  }

  private static List<Field> fields(ColumnType first, ColumnType second) {
    return List.of(
        new Field("of the statistics", first, true), new Field("of the statistics", second, true));
  }
}
