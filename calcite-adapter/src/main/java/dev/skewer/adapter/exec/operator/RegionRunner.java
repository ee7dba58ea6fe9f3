package dev.skewer.adapter.exec.operator;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchBuilder;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.operator.expr.SkewerTypeSystem;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.optimizer.rel.CalciteRegion;
import dev.skewer.optimizer.rel.RegionInput;
import dev.skewer.optimizer.rule.Optimizer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.apache.calcite.DataContext;
import org.apache.calcite.adapter.enumerable.EnumerableInterpretable;
import org.apache.calcite.adapter.enumerable.EnumerableRel;
import org.apache.calcite.adapter.java.JavaTypeFactory;
import org.apache.calcite.avatica.util.DateTimeUtils;
import org.apache.calcite.avatica.util.TimeUnitRange;
import org.apache.calcite.jdbc.CalciteSchema;
import org.apache.calcite.linq4j.Enumerator;
import org.apache.calcite.linq4j.Linq4j;
import org.apache.calcite.linq4j.QueryProvider;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeField;
import org.apache.calcite.runtime.Bindable;
import org.apache.calcite.schema.SchemaPlus;
import org.apache.calcite.sql.type.SqlTypeName;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.jspecify.annotations.Nullable;

/**
 * Runs a {@link CalciteRegion}: batches become rows, Calcite's generated code runs, and rows become
 * batches.
 */
public final class RegionRunner {
  private RegionRunner() {}

  /** The region's columns; what no column can hold is given as text. */
  public static List<ColumnType> types(CalciteRegion region) {
    return region.getRowType().getFieldList().stream()
        .map(
            field ->
                Objects.requireNonNullElse(CalciteTypes.find(field.getType()), ColumnType.VARCHAR))
        .toList();
  }

  /** Reads the inputs whole, since Calcite may go over one many times. */
  public static BatchStream run(
      CalciteRegion region, Function<RelNode, BatchStream> inputs, QueryContext context) {
    Map<String, Object> variables = new HashMap<>(CalciteTypes.VARIABLES);
    variables.putAll(Map.of("user", "skewer", "systemUser", "skewer"));
    QueryContext.Reservation memory = context.reservation();
    for (int index = 0; index < region.getInputs().size(); index++) {
      RelNode input = region.getInput(index);
      List<Batch> held = new ArrayList<>();
      inputs
          .apply(input)
          .drain(
              batch -> {
                held.add(batch.materialized());
                memory.add(batch.heapBytes() * BOXING_FACTOR);
              });
      List<ColumnType> types = CalciteTypes.columnTypes(input);
      variables.put(
          RegionInput.variable(index),
          Linq4j.asEnumerable(
              Iterables.concat(Iterables.transform(held, batch -> rows(batch, types, context)))));
    }
    try {
      Bindable<?> code =
          EnumerableInterpretable.toBindable(
              variables, null, Optimizer.implement(region), EnumerableRel.Prefer.ARRAY);
      return batches(code.bind(dataContext(variables)).enumerator(), region, context);
    } catch (RuntimeException | ExceptionInInitializerError e) {
      throw CalciteTypes.dataError(e);
    }
  }

  /**
   * Calcite's operators hold rows as arrays of boxed values, about this many times a column's size.
   */
  private static final int BOXING_FACTOR = 4;

  private static DataContext dataContext(Map<String, Object> variables) {
    JavaTypeFactory types = SkewerTypeSystem.newTypeFactory();
    SchemaPlus workTables = CalciteSchema.createRootSchema(false).plus();
    return new DataContext() {
      @Override
      public SchemaPlus getRootSchema() {
        return workTables;
      }

      @Override
      public JavaTypeFactory getTypeFactory() {
        return types;
      }

      @Override
      public QueryProvider getQueryProvider() {
        return Linq4j.DEFAULT_PROVIDER;
      }

      @Override
      public @Nullable Object get(String name) {
        return variables.get(name);
      }
    };
  }

  private static List<Object[]> rows(Batch batch, List<ColumnType> types, QueryContext context) {
    context.check();
    List<Object[]> rows = new ArrayList<>(batch.size());
    for (int row = 0; row < batch.size(); row++) {
      @Nullable Object[] values = new Object[types.size()];
      for (int column = 0; column < values.length; column++) {
        values[column] = CalciteTypes.toCalcite(batch.column(column), types.get(column), row);
      }
      rows.add(values);
    }
    return rows;
  }

  private static BatchStream batches(
      Enumerator<?> rows, CalciteRegion region, QueryContext context) {
    List<ColumnType> types = types(region);
    List<RelDataTypeField> fields = region.getRowType().getFieldList();
    AtomicBoolean more = new AtomicBoolean(true);
    return () -> {
      context.check();
      BatchBuilder batch = new BatchBuilder(types, 0);
      try {
        while (more.get() && batch.size() < Batch.ROWS && rows.moveNext()) {
          Object row = rows.current();
          for (int column = 0; column < types.size(); column++) {
            Object value =
                row instanceof Object[] values
                        && (types.size() > 1 || !fields.get(0).getType().isStruct())
                    ? values[column]
                    : row;
            RelDataType type = fields.get(column).getType();
            Values.add(
                batch.column(column),
                types.get(column),
                value != null && CalciteTypes.find(type) == null
                    ? text(value, type)
                    : CalciteTypes.fromCalcite(value, types.get(column)));
          }
          batch.endRow();
        }
      } catch (RuntimeException e) {
        throw CalciteTypes.dataError(e);
      }
      more.set(batch.size() == Batch.ROWS);
      return batch.size() == 0 ? null : batch.build();
    };
  }

  private static String text(@Nullable Object value, RelDataType type) {
    ColumnType column = CalciteTypes.find(type);
    RelDataType element = type.getComponentType();
    if (value == null) {
      return "NULL";
    } else if (column != null) {
      return ValueText.format(requireNonNull(CalciteTypes.fromCalcite(value, column)));
    } else if (value instanceof List<?> list && element != null) {
      return list.stream()
          .map(item -> text(item, element))
          .collect(Collectors.joining(", ", "[", "]"));
    } else if (SqlTypeName.YEAR_INTERVAL_TYPES.contains(type.getSqlTypeName())) {
      return DateTimeUtils.intervalYearMonthToString(
          ((Number) value).intValue(), TimeUnitRange.YEAR_TO_MONTH);
    } else if (SqlTypeUtil.isInterval(type)) {
      return DateTimeUtils.intervalDayTimeToString(
          ((Number) value).longValue(), TimeUnitRange.DAY_TO_SECOND, 3);
    }
    return value instanceof Object[] fields ? Arrays.deepToString(fields) : value.toString();
  }
}
