package dev.skewer.adapter.sql.session;

import com.google.common.base.Strings;
import com.google.common.collect.Maps;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.exec.Coordinator;
import dev.skewer.adapter.exec.Explainer;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.sql.compile.QueryCompiler;
import dev.skewer.adapter.sql.compile.QueryPlan;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.adapter.sql.statement.Creation;
import dev.skewer.adapter.sql.statement.Export;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.error.Text;
import dev.skewer.node.file.TableFile;
import dev.skewer.node.file.read.InputFormat;
import dev.skewer.node.protocol.Tally;
import dev.skewer.node.runtime.Sizes;
import dev.skewer.node.runtime.Tallies;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** EXPLAIN and DESCRIBE. */
final class Introspection {
  static final List<Field> PLAN = texts("plan");
  static final List<Field> COLUMNS =
      texts("column_name", "type", "nullable", "dimension", "unit", "description", "ucd");

  private Introspection() {}

  static Outcome.Rows describe(
      Syntax.Describe describe, QueryCompiler compiler, Snapshot snapshot) {
    Map<String, TableFile> parts = parts(describe.file(), compiler);
    List<List<String>> rows = new ArrayList<>();
    if (!parts.isEmpty()) {
      parts.forEach(
          (choice, part) ->
              part.shownFields()
                  .forEach(
                      field ->
                          rows.add(
                              Stream.concat(row(field, null).stream(), Stream.of(choice))
                                  .toList())));
      return rows(Stream.concat(COLUMNS.stream(), texts("read_with").stream()).toList(), rows);
    }
    StoredArray array = describe.name() == null ? null : snapshot.find(describe.name().names);
    Map<Integer, Dimension> dimensions =
        Maps.uniqueIndex(
            array == null ? List.of() : array.schema().dimensions(), Dimension::column);
    for (Field field : compiler.describeFully(describe.query())) {
      rows.add(row(field, dimensions.get(rows.size())));
    }
    return rows(COLUMNS, rows);
  }

  private static Map<String, TableFile> parts(
      Syntax.@Nullable InlineTable file, QueryCompiler compiler) {
    return file == null || !file.options().isEmpty()
        ? Map.of()
        : InputFormat.openParts(
            compiler.constants().text(file.arguments().get(0)), compiler.files());
  }

  private static List<String> row(Field field, @Nullable Dimension dimension) {
    return Arrays.asList(
        field.name(),
        field.type().toString(),
        field.nullable() ? "YES" : "NO",
        dimension == null ? null : dimension.describe(field.type()),
        Strings.emptyToNull(field.info().unit()),
        Strings.emptyToNull(field.info().description()),
        Strings.emptyToNull(field.info().ucd()));
  }

  static Outcome explain(
      Syntax.Explain explain, Execution execution, QueryCompiler compiler, Snapshot snapshot) {
    long start = System.nanoTime();
    QueryPlan plan = compile(explain, execution, compiler, snapshot);
    long compiled = System.nanoTime();
    Coordinator coordinator = new Coordinator(execution);
    LongAdder rows = new LongAdder();
    if (explain.analyze() && explain.statement() instanceof Syntax.CopyTo copy) {
      rows.add(new Export(execution, compiler).run(copy, plan, coordinator));
    } else if (explain.analyze()) {
      coordinator.run(plan.root()).drain(batch -> rows.add(batch.materialized().size()));
    }
    long finished = System.nanoTime();
    List<String> lines = new ArrayList<>(coordinator.explainer().explain(plan.root()));
    if (explain.analyze()) {
      long written = execution.context().tallies().get(Tallies.WRITING, Tally.BYTES);
      if (explain.statement() instanceof Syntax.CopyTo) {
        lines.add(Text.format("Written: %,d bytes (%s)", written, Sizes.format(written)));
      }
      lines.add(coordinator.explainer().times(plan.root()));
      lines.add(
          Text.format(
              "Result: %,d rows; compiled in %s, ran in %s",
              rows.sum(),
              Explainer.millis((double) (compiled - start)),
              Explainer.millis((double) (finished - compiled))));
    }
    return rows(PLAN, lines.stream().map(List::of).toList());
  }

  private static QueryPlan compile(
      Syntax.Explain explain, Execution execution, QueryCompiler compiler, Snapshot snapshot) {
    if (explain.statement() instanceof Syntax.Query query) {
      return compiler.compile(query.query());
    } else if (explain.statement() instanceof Syntax.CopyTo copy) {
      return compiler.compile(copy.query());
    }
    QueryPlan plan =
        explain.statement() instanceof Syntax.Create create && !explain.analyze()
            ? new Creation(execution, compiler, snapshot).plan(create)
            : null;
    if (plan == null) {
      throw SqlState.NOT_SUPPORTED.error(
          "EXPLAIN takes a query or COPY ... TO; without ANALYZE, also SELECT INTO or CREATE ... AS");
    }
    return plan;
  }

  private static Outcome.Rows rows(List<Field> fields, List<? extends List<?>> rows) {
    return new Outcome.Rows(
        fields, BatchStream.of(List.of(Values.batch(Field.types(fields), rows))));
  }

  private static List<Field> texts(String... names) {
    return Stream.of(names)
        .map(
            name ->
                new Field(
                    name,
                    ColumnType.VARCHAR,
                    Set.of("dimension", "unit", "description", "ucd").contains(name)))
        .toList();
  }
}
