package dev.skewer.adapter.session;

import com.google.common.collect.Maps;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.compile.QueryCompiler;
import dev.skewer.adapter.compile.QueryPlan;
import dev.skewer.adapter.coordinator.Coordinator;
import dev.skewer.adapter.coordinator.Explainer;
import dev.skewer.adapter.ddl.Creation;
import dev.skewer.adapter.parser.Syntax;
import dev.skewer.adapter.stage.Execution;
import dev.skewer.node.array.Dimension;
import dev.skewer.node.column.BatchStream;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Field;
import dev.skewer.node.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.rel.RelNode;

/** EXPLAIN and DESCRIBE. */
final class Introspection {
  static final List<Field> PLAN = texts("plan");
  static final List<Field> COLUMNS = texts("column_name", "type", "nullable", "dimension");

  private Introspection() {}

  static Outcome describe(Syntax.Describe describe, QueryCompiler compiler, Snapshot snapshot) {
    List<Field> fields = compiler.describe(describe.query());
    StoredArray array = describe.name() == null ? null : snapshot.find(describe.name().names);
    Map<Integer, Dimension> dimensions =
        Maps.uniqueIndex(
            array == null ? List.of() : array.schema().dimensions(), Dimension::column);
    return rows(
        COLUMNS,
        IntStream.range(0, fields.size())
            .mapToObj(
                column -> {
                  Field field = fields.get(column);
                  Dimension dimension = dimensions.get(column);
                  return Arrays.asList(
                      field.name(),
                      field.type().toString(),
                      field.nullable() ? "YES" : "NO",
                      dimension == null ? null : dimension.describe(field.type()));
                })
            .toList());
  }

  static Outcome explain(
      Syntax.Explain explain, Execution execution, QueryCompiler compiler, Snapshot snapshot) {
    long start = System.nanoTime();
    QueryPlan planned =
        explain.statement() instanceof Syntax.Query query
            ? compiler.compile(query.query())
            : explain.statement() instanceof Syntax.Create create && !explain.analyze()
                ? new Creation(execution, compiler, snapshot).plan(create)
                : null;
    if (planned == null) {
      throw SkewerException.of(
          SqlState.NOT_SUPPORTED,
          "EXPLAIN takes a query; without ANALYZE, also SELECT INTO or CREATE ... AS");
    }
    RelNode plan = planned.root();
    long compiled = System.nanoTime();
    LongAdder rows = new LongAdder();
    if (explain.analyze()) {
      new Coordinator(execution).stream(plan).drain(batch -> rows.add(batch.materialized().size()));
    }
    long finished = System.nanoTime();
    List<String> lines = new ArrayList<>(Explainer.explain(plan, execution));
    if (explain.analyze()) {
      lines.add(
          String.format(
              Locale.ROOT,
              "Result: %,d rows; compiled in %s, ran in %s",
              rows.sum(),
              Explainer.millis((double) (compiled - start)),
              Explainer.millis((double) (finished - compiled))));
    }
    return rows(PLAN, lines.stream().map(List::of).toList());
  }

  private static Outcome rows(List<Field> fields, List<? extends List<?>> rows) {
    return new Outcome.Rows(
        fields, BatchStream.of(List.of(Values.batch(Field.types(fields), rows))));
  }

  private static List<Field> texts(String... names) {
    return Stream.of(names)
        .map(name -> new Field(name, ColumnType.VARCHAR, name.equals("dimension")))
        .toList();
  }
}
