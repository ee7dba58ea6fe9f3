package dev.skewer.adapter.sql.statement;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.skewer.adapter.attached.connector.Engine;
import dev.skewer.adapter.attached.connector.EngineConnection;
import dev.skewer.adapter.attached.connector.EngineTable;
import dev.skewer.adapter.attached.connector.Engines;
import dev.skewer.adapter.attached.connector.Language;
import dev.skewer.adapter.attached.pushdown.AttachedSchemas;
import dev.skewer.adapter.attached.shuffle.EngineDestination;
import dev.skewer.adapter.exec.Coordinator;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.sql.compile.QueryCompiler;
import dev.skewer.adapter.sql.compile.QueryPlan;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.Spelling;
import dev.skewer.node.error.SqlState;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlNode;
import org.jspecify.annotations.Nullable;

/**
 * ATTACH, DETACH, and the statements whose target is a table in an engine. Each is one transaction
 * there.
 */
public final class EngineStatements {
  private final Execution execution;
  private final QueryCompiler compiler;
  private final Engines engines;

  /**
   * A table's place in an engine; {@code existing} is how the engine spells its name, if it is
   * there.
   */
  private record Place(
      EngineConnection link, String schema, String name, @Nullable String existing) {
    String sql(String table) {
      return link.engine().language().qualified(schema, table);
    }
  }

  public EngineStatements(Execution execution, QueryCompiler compiler) {
    this.execution = execution;
    this.compiler = compiler;
    this.engines = execution.database().engines();
  }

  public static boolean takes(Syntax syntax, Engines engines) {
    SqlIdentifier target = target(syntax);
    return syntax instanceof Syntax.Attach
        || syntax instanceof Syntax.Detach
        || (target != null && engines.find(path(target).get(0)) != null && !target.isSimple());
  }

  private static @Nullable SqlIdentifier target(Syntax syntax) {
    if (syntax instanceof Syntax.Create create) {
      return create.name();
    } else if (syntax instanceof Syntax.Insert insert) {
      return insert.name();
    }
    return syntax instanceof Syntax.Drop drop && drop.kind() == Syntax.Dropped.ARRAY
        ? drop.name()
        : null;
  }

  /** The engine, the schema if there is one, and the table. */
  private static List<String> path(SqlIdentifier name) {
    return ImmutableList.copyOf(
        Iterables.concat(
            Splitter.on('.').limit(2).split(name.names.get(0)), Iterables.skip(name.names, 1)));
  }

  /**
   * Returns how many rows were written.
   *
   * @param batch the sets of parameters, of which only {@link ValueRows} take several
   * @param isSchema whether a name is that of a schema of Skewer's own, which no engine may have
   */
  public long run(Syntax syntax, List<? extends List<?>> batch, Predicate<String> isSchema) {
    if (syntax instanceof Syntax.Attach attach) {
      attach(attach, isSchema);
      return 0;
    } else if (syntax instanceof Syntax.Detach detach) {
      return Positions.blaming(
          detach.name(),
          () -> {
            engines.detach(detach.name().getSimple());
            return 0L;
          });
    }
    SqlIdentifier name = requireNonNull(target(syntax));
    Engine engine = requireNonNull(engines.find(path(name).get(0)));
    // Looking at the engine first applies the rules on which files the user may reach.
    engine.browse(compiler.files()).close();
    try (EngineConnection link = engine.link(execution.context(), execution.context(), true)) {
      Place place = Positions.blaming(name, () -> place(link, path(name)));
      long rows;
      if (syntax instanceof Syntax.Drop drop) {
        rows = drop(drop, place);
      } else {
        rows =
            syntax instanceof Syntax.Create create
                ? create(create, place)
                : insert((Syntax.Insert) syntax, batch, place);
      }
      link.commit();
      return rows;
    }
  }

  private void attach(Syntax.Attach attach, Predicate<String> isSchema) {
    String name = attach.name().getSimple();
    if (isSchema.test(name)
        || name.matches("(?i)public|sys|information_schema|skewer|\\$.*|.*\\..*")) {
      throw Positions.error(
          attach.name(), SqlState.INVALID_DEFINITION, "an engine cannot be named " + name);
    }
    engines.attach(
        name,
        compiler.constants().text(attach.url()),
        compiler.constants().options(attach.options()),
        compiler.files());
  }

  private static Place place(EngineConnection link, List<String> path) {
    Engine engine = link.engine();
    String written = String.join(".", path.subList(1, path.size() - 1));
    String schema =
        written.isEmpty()
            ? link.defaultSchema()
            : AttachedSchemas.spelling(engine, link.schemas(), written);
    if (schema == null) {
      throw engine.error(
          SqlState.UNKNOWN_OBJECT,
          "there is no schema " + written + Spelling.hint(written, link.schemas()));
    }
    String name = Iterables.getLast(path);
    return new Place(
        link, schema, name, AttachedSchemas.spelling(engine, link.tables(schema), name));
  }

  private long create(Syntax.Create create, Place place) {
    EngineConnection link = place.link;
    if (create.creates() == Syntax.Creates.ARRAY
        || !create.dimensions().isEmpty()
        || !create.options().isEmpty()
        || create.temporary()
        || !create.keys().isEmpty()
        || create.columns().stream().anyMatch(column -> column.defaultValue() != null)) {
      throw Positions.error(
          create.name(),
          SqlState.NOT_SUPPORTED,
          "engine "
              + link.engine().name()
              + " holds plain tables, without dimensions or options; give a table keys or defaults in the engine itself");
    } else if (place.existing != null && create.ifExists() == Syntax.IfExists.KEEP) {
      return 0;
    } else if (place.existing != null && create.ifExists() == Syntax.IfExists.FAIL) {
      throw link.engine()
          .error(SqlState.DUPLICATE_TABLE, "table " + place.existing + " already exists");
    }
    SqlNode query = create.query();
    QueryPlan plan = query == null ? null : compiler.compile(query);
    List<Field> fields = new ArrayList<>();
    if (create.columns().isEmpty() && plan != null) {
      plan.fields().forEach(field -> fields.add(new Field(field.name(), field.type(), true)));
    }
    for (var column : create.columns()) {
      ColumnType type = compiler.type(column.type());
      fields.add(new Field(column.name().getSimple(), type, column.nullable()));
    }
    checkColumns(create, fields);
    // The old table may be what the query reads, so it goes last.
    String made = place.existing == null ? place.name : EngineConnection.freshName();
    Language language = link.engine().language();
    StringJoiner declared = new StringJoiner(", ", " (", ")");
    for (Field field : fields) {
      String type = language.typeName(field.type()) + (field.nullable() ? "" : " NOT NULL");
      declared.add(language.quoted(field.name()) + " " + type);
    }
    link.execute("CREATE TABLE " + place.sql(made) + declared);
    long rows = 0;
    if (query != null && plan != null) {
      Targets.checkWidth(query, plan.fields().size(), fields.size());
      List<EngineTable.Attribute> columns = link.table(place.schema, made).columns();
      rows = fill(plan, new EngineDestination(link, place.sql(made), columns));
    }
    if (place.existing != null) {
      link.execute("DROP TABLE " + place.sql(place.existing));
      link.execute(
          "ALTER TABLE " + place.sql(made) + " RENAME TO " + language.quoted(place.existing));
    }
    return rows;
  }

  private static void checkColumns(Syntax.Create create, List<Field> fields) {
    if (fields.isEmpty()
        || (create.matching() == Syntax.Matching.BY_NAME && !create.columns().isEmpty())) {
      throw Positions.error(
          create.name(),
          SqlState.INVALID_DEFINITION,
          "a table in an engine needs columns in parentheses, or AS and a query");
    }
    Set<String> names = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    for (Field field : fields) {
      if (!names.add(field.name())) {
        throw Positions.error(
            create.name(),
            SqlState.INVALID_DEFINITION,
            "two columns are named " + field.name() + "; rename one with AS");
      }
    }
  }

  private long insert(Syntax.Insert insert, List<? extends List<?>> batch, Place place) {
    EngineTable table =
        Positions.blaming(
            insert.name(), () -> AttachedSchemas.table(place.link, place.schema, place.name));
    List<EngineTable.Attribute> columns =
        Targets.columns(table.title(), table.fields(), insert.columns()).stream()
            .map(table::readable)
            .toList();
    EngineDestination destination = new EngineDestination(place.link, table.sql(), columns);
    if (ValueRows.areGivenBy(insert)) {
      ValueRows.refuseDefault(
          insert,
          "leave the column out, and engine "
              + table.engine().name()
              + " will give it its default");
      RowSource rows =
          ValueRows.of(
              insert,
              Lists.transform(columns, EngineTable.Attribute::field),
              batch,
              compiler,
              new Defaults(Map.of(), compiler.constants()),
              execution.context());
      try (StageRunner runner = new StageRunner(execution)) {
        return destination.runCopy(runner, rows);
      }
    }
    QueryPlan plan = compiler.compile(insert.source());
    Targets.checkWidth(insert.source(), plan.fields().size(), columns.size());
    return fill(plan, destination);
  }

  private long drop(Syntax.Drop drop, Place place) {
    if (place.existing != null || !drop.ifExists()) {
      place.link.execute(
          "DROP TABLE "
              + Positions.blaming(
                      drop.name(),
                      () -> AttachedSchemas.table(place.link, place.schema, place.name))
                  .sql());
    }
    return 0;
  }

  private long fill(QueryPlan plan, EngineDestination destination) {
    try (StageRunner runner = new StageRunner(execution)) {
      return new Coordinator(execution).attached().runInto(plan.root(), runner, destination);
    }
  }
}
