package dev.skewer.adapter.sql.statement;

import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Maps;
import dev.skewer.adapter.catalog.Change;
import dev.skewer.adapter.catalog.QualifiedName;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.catalog.Written;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.write.Loader;
import dev.skewer.adapter.sql.compile.QueryCompiler;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Options;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlUtil;

/**
 * ALTER TABLE and COMMENT ON. Renaming and commenting change only the catalog. Adding or dropping
 * stores the rows anew, as one commit.
 */
public final class Alteration {
  private final Execution execution;
  private final QueryCompiler compiler;
  private final Snapshot snapshot;

  public Alteration(Execution execution, QueryCompiler compiler, Snapshot snapshot) {
    this.execution = execution;
    this.compiler = compiler;
    this.snapshot = snapshot;
  }

  public void run(Syntax.AlterTable statement) {
    if (statement.ifExists() && snapshot.find(statement.name().names) == null) {
      return;
    }
    StoredArray array = Targets.array(snapshot, statement.name());
    if (statement.alteration() instanceof Syntax.Rename rename) {
      SqlIdentifier column = rename.column();
      ArraySchema renamed =
          column == null
              ? renamed(array.schema(), rename.newName())
              : renamed(array.schema(), column, rename.newName());
      execution.database().commit(new Change.Redefine(array.schema().name(), renamed));
      return;
    }
    if (statement.alteration() instanceof Syntax.Comment comment) {
      execution
          .database()
          .commit(new Change.Redefine(array.schema().name(), commented(array.schema(), comment)));
      return;
    }
    ArraySchema changed =
        statement.alteration() instanceof Syntax.Add add
            ? with(array.schema(), add)
            : without(array.schema(), (Syntax.DropColumn) statement.alteration());
    if (!changed.equals(array.schema())) {
      storeAnew(array, changed);
    }
  }

  private ArraySchema renamed(ArraySchema schema, SqlIdentifier newName) {
    SqlIdentifier inSchema =
        new SqlIdentifier(
            List.of(QualifiedName.of(schema.name()).schema(), newName.getSimple()),
            newName.getParserPosition());
    String key = Targets.key(snapshot, inSchema);
    if (!key.equalsIgnoreCase(schema.name())) {
      Targets.mayCreate(snapshot, inSchema, Syntax.IfExists.FAIL, false);
    }
    return new ArraySchema(
        key,
        schema.fields(),
        schema.dimensions(),
        schema.duplicates(),
        schema.keys(),
        schema.defaults());
  }

  private static ArraySchema renamed(
      ArraySchema schema, SqlIdentifier column, SqlIdentifier newName) {
    String old = schema.fields().get(position(schema, column)).name();
    if (!old.equalsIgnoreCase(newName.getSimple())) {
      checkFree(schema, newName);
    }
    UnaryOperator<String> names = name -> name.equals(old) ? newName.getSimple() : name;
    return new ArraySchema(
        schema.name(),
        schema.fields().stream().map(field -> field.named(names.apply(field.name()))).toList(),
        schema.dimensions(),
        schema.duplicates(),
        schema.keys().stream()
            .map(
                key ->
                    new ArraySchema.Key(key.columns().stream().map(names).toList(), key.primary()))
            .toList(),
        schema.defaults().entrySet().stream()
            .collect(
                ImmutableMap.toImmutableMap(
                    entry -> names.apply(entry.getKey()), Map.Entry::getValue)));
  }

  private ArraySchema with(ArraySchema schema, Syntax.Add add) {
    List<Field> fields = new ArrayList<>(schema.fields());
    for (Syntax.ColumnSyntax column : add.columns()) {
      if (add.ifNotExists() && has(schema, column.name())) {
        return schema;
      }
      checkFree(schema, column.name());
      fields.add(
          new Field(column.name().getSimple(), compiler.type(column.type()), column.nullable()));
    }
    return Declarations.add(
        new ArraySchema(
            schema.name(),
            fields,
            schema.dimensions(),
            schema.duplicates(),
            schema.keys(),
            schema.defaults()),
        add.columns(),
        add.keys(),
        compiler.constants());
  }

  private static ArraySchema without(ArraySchema schema, Syntax.DropColumn drop) {
    if (drop.ifExists() && !has(schema, drop.column())) {
      return schema;
    }
    int gone = position(schema, drop.column());
    if (schema.dimensionColumns().contains(gone) || schema.fields().size() == 1) {
      throw Positions.error(
          drop.column(),
          SqlState.INVALID_DEFINITION,
          drop.column()
              + " cannot be dropped, since it is "
              + (schema.isTable() ? "the only column of " : "a dimension of ")
              + schema.title());
    }
    List<Field> fields = new ArrayList<>(schema.fields());
    String name = fields.remove(gone).name();
    return new ArraySchema(
        schema.name(),
        List.copyOf(fields),
        schema.dimensions().stream()
            .map(
                dimension ->
                    dimension.column() > gone ? dimension.at(dimension.column() - 1) : dimension)
            .toList(),
        schema.duplicates(),
        schema.keys().stream().filter(key -> !key.columns().contains(name)).toList(),
        ImmutableMap.copyOf(Maps.filterKeys(schema.defaults(), column -> !column.equals(name))));
  }

  private ArraySchema commented(ArraySchema schema, Syntax.Comment comment) {
    List<Field> fields = new ArrayList<>(schema.fields());
    int column = position(schema, comment.column());
    ColumnInfo old = fields.get(column).info();
    Options options = compiler.constants().options(comment.options());
    ColumnInfo info =
        new ColumnInfo(
            options.text("unit").orElse(old.unit()),
            SqlUtil.isNullLiteral(comment.text(), false)
                ? ""
                : compiler.constants().text(comment.text()),
            options.text("ucd").orElse(old.ucd()),
            old.spelling(),
            old.unsigned());
    options.checkAllUsed();
    fields.set(column, fields.get(column).withInfo(info));
    return new ArraySchema(
        schema.name(),
        fields,
        schema.dimensions(),
        schema.duplicates(),
        schema.keys(),
        schema.defaults());
  }

  private void storeAnew(StoredArray old, ArraySchema schema) {
    List<String> oldNames = Field.names(old.schema().fields());
    List<Integer> targets = oldNames.stream().map(Field.names(schema.fields())::indexOf).toList();
    StoredArray empty = StoredArray.of(schema, old.placement(), Written.NOTHING);
    try (StageRunner runner = new StageRunner(execution)) {
      Written written =
          Loader.write(
              runner,
              empty,
              Targets.fill(
                  schema.fields(),
                  targets,
                  Loader.rowsOf(runner, old, old.pieces()),
                  new Defaults(schema.defaults(), compiler.constants())));
      new KeyCheck(execution, compiler).run(empty, written);
      execution.database().commit(new Change.Put(empty.after(List.of(), written)));
    }
  }

  private static int position(ArraySchema schema, SqlIdentifier column) {
    return Targets.columns(schema.title(), schema.fields(), List.of(column)).get(0);
  }

  private static boolean has(ArraySchema schema, SqlIdentifier column) {
    return Field.indexOf(Field.names(schema.fields()), column.getSimple()) >= 0;
  }

  private static void checkFree(ArraySchema schema, SqlIdentifier column) {
    if (has(schema, column)) {
      throw Positions.error(
          column, SqlState.INVALID_DEFINITION, schema.title() + " already has a column " + column);
    }
  }
}
