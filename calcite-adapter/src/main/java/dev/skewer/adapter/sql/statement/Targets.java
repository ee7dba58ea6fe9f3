package dev.skewer.adapter.sql.statement;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.skewer.adapter.catalog.QualifiedName;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.sql.compile.table.Schemas;
import dev.skewer.adapter.sql.compile.table.SystemTables;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.Spelling;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Expr;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.validate.SqlValidatorUtil;

/** Resolves the names by which a statement says where its rows go. */
final class Targets {
  private Targets() {}

  /** The catalog's key for a name, whose schema must exist. */
  static String key(Snapshot snapshot, SqlIdentifier name) {
    return name.isSimple()
        ? snapshot.keyOf(name.getSimple())
        : new QualifiedName(
                schema(snapshot, name.skipLast(1).toString(), name), Iterables.getLast(name.names))
            .key();
  }

  /**
   * The name of something new with its schema, so that nothing else on the search path is taken for
   * it.
   */
  static SqlIdentifier qualified(String schema, SqlIdentifier name) {
    return name.isSimple()
        ? new SqlIdentifier(List.of(schema, name.getSimple()), name.getParserPosition())
        : name;
  }

  /** The schema as it was spelt when it was created. */
  static String schema(Snapshot snapshot, String written, SqlNode where) {
    if (Snapshot.isTemporary(written) && written.equals(snapshot.temporary())) {
      return written;
    } else if (isSystem(written)) {
      throw Positions.error(
          where, SqlState.NOT_PERMITTED, "schema " + written + " can only be read");
    } else if (!snapshot.schemas().contains(written)) {
      throw Positions.error(
          where,
          SqlState.UNKNOWN_SCHEMA,
          "there is no schema " + written + Spelling.hint(written, snapshot.schemas()));
    }
    return requireNonNull(snapshot.schemas().floor(written));
  }

  static boolean isSystem(String schema) {
    return schema.equalsIgnoreCase(SystemTables.SCHEMA)
        || schema.equalsIgnoreCase(Schemas.INFORMATION);
  }

  static StoredArray array(Snapshot snapshot, SqlIdentifier name) {
    return Positions.blaming(name, () -> snapshot.get(key(snapshot, name)));
  }

  /**
   * False if the name is taken and should stay so. A view replaces only a view, and an array only
   * an array.
   */
  @CanIgnoreReturnValue
  static boolean mayCreate(
      Snapshot snapshot, SqlIdentifier name, Syntax.IfExists ifExists, boolean view) {
    String key = key(snapshot, name);
    StoredArray array = snapshot.find(key);
    if (array == null && !snapshot.views().containsKey(key)) {
      return true;
    } else if (ifExists == Syntax.IfExists.FAIL
        || (ifExists == Syntax.IfExists.REPLACE && view != (array == null))) {
      throw Positions.error(
          name,
          SqlState.DUPLICATE_TABLE,
          (array == null
                  ? requireNonNull(snapshot.views().get(key)).title()
                  : array.schema().title())
              + " already exists");
    }
    return ifExists == Syntax.IfExists.REPLACE;
  }

  /** The names with a number added to each repeat. */
  static List<String> unique(List<String> names) {
    return SqlValidatorUtil.uniquify(
        names, (name, attempt, size) -> name + "_" + (attempt + 2), false);
  }

  /** The positions of the named columns, or of all if none is named. */
  static List<Integer> columns(String title, List<Field> fields, List<SqlIdentifier> names) {
    List<Integer> positions = new ArrayList<>();
    for (SqlIdentifier name : names) {
      int exact = Lists.transform(fields, Field::ownName).indexOf(name.getSimple());
      int position = exact >= 0 ? exact : Field.indexOf(Field.names(fields), name.getSimple());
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
   * Rows with all the fields, where column {@code i} of {@code rows} fills field {@code
   * targets[i]}. The other fields get their defaults.
   */
  static RowSource fill(
      List<Field> fields, List<Integer> targets, RowSource rows, Defaults defaults) {
    List<ColumnType> given = rows.types();
    List<Expr> columns = new ArrayList<>();
    for (Field field : fields) {
      int source = targets.indexOf(columns.size());
      ColumnType type = field.type().unlimited();
      columns.add(
          source < 0 ? defaults.of(field) : new Expr.Input(source, given.get(source)).castTo(type));
    }
    // A scan may be read more than once, and a default may be random.
    return (rows instanceof PieceScan scan && !defaults.byColumn().isEmpty()
            ? scan.toStage()
            : rows)
        .project(columns);
  }
}
