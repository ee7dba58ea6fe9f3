package dev.skewer.adapter.sql.statement;

import com.google.common.collect.ImmutableMap;
import dev.skewer.adapter.sql.compile.Constants;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.expr.Evaluator;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.calcite.sql.SqlNode;

/** Adds the keys and defaults that CREATE or ALTER declares to a schema. */
final class Declarations {
  private Declarations() {}

  /** The schema must have the columns already. */
  static ArraySchema add(
      ArraySchema schema,
      List<Syntax.ColumnSyntax> columns,
      List<Syntax.KeySyntax> declared,
      Constants constants) {
    List<Field> fields = new ArrayList<>(schema.fields());
    List<ArraySchema.Key> keys = new ArrayList<>(schema.keys());
    for (Syntax.KeySyntax key : declared) {
      if (key.primary() && keys.stream().anyMatch(ArraySchema.Key::primary)) {
        throw Positions.error(
            key.columns().get(0),
            SqlState.INVALID_DEFINITION,
            schema.title() + " can have only one PRIMARY KEY");
      }
      List<Integer> positions = Targets.columns(schema.title(), fields, key.columns());
      keys.add(
          new ArraySchema.Key(
              positions.stream().map(column -> fields.get(column).name()).toList(), key.primary()));
      if (key.primary()) {
        positions.forEach(column -> fields.set(column, fields.get(column).withNullable(false)));
      }
    }
    Map<String, String> defaults = new TreeMap<>(schema.defaults());
    for (Syntax.ColumnSyntax column : columns) {
      if (column.defaultValue() != null) {
        defaults.put(column.name().getSimple(), column.defaultValue());
        check(
            new Defaults(defaults, constants),
            fields.get(Field.names(fields).indexOf(column.name().getSimple())),
            column.name());
      }
    }
    return new ArraySchema(
        schema.name(),
        List.copyOf(fields),
        schema.dimensions(),
        schema.duplicates(),
        List.copyOf(keys),
        ImmutableMap.copyOf(defaults));
  }

  private static void check(Defaults defaults, Field column, SqlNode where) {
    try {
      Evaluator.constant(defaults.of(column));
    } catch (SkewerException e) {
      throw Positions.error(
          where,
          e.state(),
          "the DEFAULT of "
              + column.name()
              + " cannot be used: "
              + e.getMessage().replaceFirst("^(line \\d+:\\d+: )+", ""));
    }
  }
}
