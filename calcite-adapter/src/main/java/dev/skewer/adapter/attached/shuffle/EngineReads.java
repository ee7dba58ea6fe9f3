package dev.skewer.adapter.attached.shuffle;

import dev.skewer.adapter.attached.connector.Engine;
import dev.skewer.adapter.attached.connector.EngineConnection;
import dev.skewer.adapter.attached.connector.PostgresLanguage;
import dev.skewer.adapter.attached.pushdown.Select;
import dev.skewer.adapter.exec.runner.MergedStreams;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads one engine on behalf of a statement. A large PostgreSQL table is read as several ranges of
 * its blocks at once.
 */
record EngineReads(StageRunner runner, Engine engine) {
  private static final int MAX_PARTS = 8;

  /** A part is worth its connection from about 8 MB of table, if it has this many rows to give. */
  private static final int MIN_PAGES_PER_PART = 1024;

  private static final int MIN_ROWS_TO_SPLIT = 50_000;
  private static final Pattern ESTIMATE = Pattern.compile("rows=(\\d+) width=(\\d+)");

  /** How many rows a query is expected to give, and the bytes of each. */
  record Size(double rows, double width) {}

  EngineConnection link() {
    return engine.link(runner.execution().context(), runner.context(), false);
  }

  /** What the engine's own planner expects, if it tells. */
  Optional<Size> size(Select query) {
    if (!(engine.language() instanceof PostgresLanguage)) {
      return Optional.empty();
    }
    try (EngineConnection link = link()) {
      Matcher found = ESTIMATE.matcher(link.texts("EXPLAIN " + query.sql()).get(0).get(0));
      long texts =
          query.columns().stream()
              .filter(column -> column.type().layout() == ColumnType.Layout.BYTES)
              .count();
      return found.find()
          ? Optional.of(
              new Size(
                  Double.parseDouble(found.group(1)),
                  Double.parseDouble(found.group(2)) + 3.0 * (double) texts))
          : Optional.empty();
    }
  }

  BatchStream stream(Select query) {
    return merged(parts(query));
  }

  BatchStream merged(List<Select> parts) {
    List<Function<QueryContext, BatchStream>> readers = new ArrayList<>();
    QueryContext statement = runner.execution().context();
    for (Select part : parts) {
      readers.add(scope -> engine.link(statement, scope, false).read(part.sql(), part.fields()));
    }
    return MergedStreams.of(runner, readers);
  }

  /** Queries that together give the rows of this one. */
  List<Select> parts(Select query) {
    long pages = query.table() == null ? 0 : query.table().pages();
    int parts = (int) Math.min(Math.min(MAX_PARTS, Threads.CORES), pages / MIN_PAGES_PER_PART);
    if (parts < 2
        || (!query.where().isEmpty()
            && size(query).map(Size::rows).orElse(0.0) < MIN_ROWS_TO_SPLIT)) {
      return List.of(query);
    }
    // The last range is open, as the table may have grown since its blocks were counted.
    List<Select> ranges = new ArrayList<>();
    for (int part = 0; part < parts; part++) {
      String end = part + 1 == parts ? "" : " AND ctid < '(" + pages * (part + 1) / parts + ",0)'";
      ranges.add(query.where("ctid >= '(" + pages * part / parts + ",0)'" + end));
    }
    return ranges;
  }
}
