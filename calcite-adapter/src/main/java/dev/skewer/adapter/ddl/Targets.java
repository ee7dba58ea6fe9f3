package dev.skewer.adapter.ddl;

import com.google.common.collect.Iterables;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.parser.Positions;
import dev.skewer.adapter.stage.Fragment;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Field;
import dev.skewer.node.error.Spelling;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.plan.Expr;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlNode;

/** Resolves the names by which a statement says where its rows go. */
final class Targets {
  private Targets() {}

  static String arrayName(SqlIdentifier name) {
    if (name.isSimple()
        || (name.names.size() == 2 && name.names.get(0).equalsIgnoreCase(Snapshot.SCHEMA))) {
      return Iterables.getLast(name.names);
    }
    throw Positions.error(
        name,
        SqlState.UNKNOWN_OBJECT,
        "arrays and tables live in schema " + Snapshot.SCHEMA + ", not in " + name.skipLast(1));
  }

  static StoredArray array(Snapshot snapshot, SqlIdentifier name) {
    return Positions.blaming(name, () -> snapshot.get(arrayName(name)));
  }

  /** The positions of the named columns, or of all if none is named. */
  static List<Integer> columns(String title, List<Field> fields, List<SqlIdentifier> names) {
    List<Integer> positions = new ArrayList<>();
    for (SqlIdentifier name : names) {
      int position = Field.indexOf(Field.names(fields), name.getSimple());
      if (position < 0) {
        throw Positions.error(
            name,
            SqlState.UNKNOWN_COLUMN,
            title
                + " has no column "
                + name
                + Spelling.hint(name.getSimple(), Field.names(fields)));
      }
      if (positions.contains(position)) {
        throw Positions.error(
            name, SqlState.INVALID_STATEMENT, "column " + name + " is named twice");
      }
      positions.add(position);
    }
    return names.isEmpty() ? IntStream.range(0, fields.size()).boxed().toList() : positions;
  }

  static void checkWidth(SqlNode where, int given, int wanted) {
    if (given != wanted) {
      throw Positions.error(
          where,
          SqlState.INVALID_STATEMENT,
          "there are " + given + " values for " + wanted + " columns");
    }
  }

  /**
   * The type that a value is cast to on its way in. Text is not cut short, so that too long is an
   * error.
   */
  static ColumnType assignable(ColumnType type) {
    return type.isNumber() ? type : ColumnType.of(type.kind());
  }

  /**
   * Rows with all the fields, where column {@code i} of {@code rows} fills field {@code
   * targets[i]}.
   */
  static Fragment fill(List<Field> fields, List<Integer> targets, Fragment rows) {
    List<ColumnType> given = rows.types();
    return rows.project(
        IntStream.range(0, fields.size())
            .mapToObj(
                position -> {
                  int source = targets.indexOf(position);
                  ColumnType type = assignable(fields.get(position).type());
                  return source < 0
                      ? Expr.Literal.of(null, type)
                      : new Expr.Input(source, given.get(source)).castTo(type);
                })
            .toList());
  }
}
