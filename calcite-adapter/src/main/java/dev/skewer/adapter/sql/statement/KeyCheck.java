package dev.skewer.adapter.sql.statement;

import com.google.common.collect.Lists;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.catalog.Written;
import dev.skewer.adapter.exec.Coordinator;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.sql.compile.QueryCompiler;
import dev.skewer.adapter.sql.compile.QueryPlan;
import dev.skewer.adapter.sql.parser.ParsedStatement;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SqlState;
import java.util.List;
import java.util.function.Predicate;

/**
 * Enforces PRIMARY KEY and UNIQUE. Once a statement has written its segments, and before it commits
 * them, a query looks for a repeated key among the new rows and those stored pieces whose bounds
 * overlap theirs. So adding ever larger numbers as keys reads no old rows.
 */
record KeyCheck(Execution execution, QueryCompiler compiler) {
  /** Fails if the array cannot take these further rows. */
  void run(StoredArray array, Written added) {
    if (added.pieces().isEmpty()) {
      return;
    }
    try {
      for (ArraySchema.Key key : array.schema().keys()) {
        List<Predicate<Piece>> tests =
            array.schema().positions(key).stream()
                .filter(
                    column ->
                        array.schema().types().get(column).layout() != ColumnType.Layout.BYTES)
                .map(column -> overlaps(added.pieces(), column))
                .toList();
        run(
            array.after(
                array.pieces().stream()
                    .filter(piece -> !tests.stream().allMatch(test -> test.test(piece)))
                    .toList(),
                added),
            key);
      }
    } catch (RuntimeException | Error e) {
      execution.database().noteLitter();
      throw e;
    }
  }

  private void run(StoredArray rows, ArraySchema.Key key) {
    List<String> columns = Lists.transform(key.columns(), KeyCheck::quoted);
    String list = String.join(", ", columns);
    String sql =
        "SELECT "
            + list
            + " FROM "
            + String.join(
                ".", Lists.transform(compiler.offer(rows.table()).names, KeyCheck::quoted))
            + " WHERE "
            + String.join(" IS NOT NULL AND ", columns)
            + " IS NOT NULL GROUP BY "
            + list
            + " HAVING count(*) > 1 ORDER BY "
            + list
            + " LIMIT 1";
    QueryPlan plan = compiler.compile(((Syntax.Query) ParsedStatement.of(sql).syntax()).query());
    new Coordinator(execution)
        .run(plan.root())
        .drain(
            repeated -> {
              if (repeated.size() > 0) {
                throw SqlState.DUPLICATE_KEY.error(
                    "%s: more than one %s would break %s (%s)",
                    rows.schema().title(),
                    new ArraySchema("", plan.fields(), List.of(), true).describe(repeated, 0),
                    key.primary() ? "PRIMARY KEY" : "UNIQUE",
                    String.join(", ", key.columns()));
              }
            });
  }

  private static Predicate<Piece> overlaps(List<Piece> added, int column) {
    long lowest = added.stream().mapToLong(piece -> piece.lowest()[column]).min().orElseThrow();
    long highest = added.stream().mapToLong(piece -> piece.highest()[column]).max().orElseThrow();
    return piece -> piece.lowest()[column] <= highest && piece.highest()[column] >= lowest;
  }

  private static String quoted(String name) {
    return '"' + name.replace("\"", "\"\"") + '"';
  }
}
