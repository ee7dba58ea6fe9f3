package dev.skewer.adapter.sql.session;

import dev.skewer.adapter.attached.pushdown.AttachedSchemas;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.cluster.Database;
import dev.skewer.adapter.cluster.Monitor;
import dev.skewer.adapter.cluster.membership.Target;
import dev.skewer.adapter.cluster.monitor.QueryRecord;
import dev.skewer.adapter.exec.Coordinator;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.sql.compile.CompileContext;
import dev.skewer.adapter.sql.compile.PlanCache;
import dev.skewer.adapter.sql.compile.QueryCompiler;
import dev.skewer.adapter.sql.compile.QueryPlan;
import dev.skewer.adapter.sql.compile.ShapeArrays;
import dev.skewer.adapter.sql.compile.WarmUp;
import dev.skewer.adapter.sql.compile.table.Schemas;
import dev.skewer.adapter.sql.compile.table.SystemTables;
import dev.skewer.adapter.sql.parser.ParsedStatement;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.adapter.sql.settings.Settings;
import dev.skewer.adapter.sql.statement.Administration;
import dev.skewer.adapter.sql.statement.Alteration;
import dev.skewer.adapter.sql.statement.Backup;
import dev.skewer.adapter.sql.statement.Creation;
import dev.skewer.adapter.sql.statement.EngineStatements;
import dev.skewer.adapter.sql.statement.Export;
import dev.skewer.adapter.sql.statement.Insertion;
import dev.skewer.adapter.sql.statement.Modification;
import dev.skewer.adapter.sql.statement.Namespaces;
import dev.skewer.adapter.sql.statement.Restoration;
import dev.skewer.adapter.sql.statement.SiteStatements;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.optimizer.rel.BatchTable;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.apache.calcite.sql.SqlNode;
import org.jspecify.annotations.Nullable;

/** One connection to a database, with its settings. */
public final class Session implements AutoCloseable {

  private static final String UPLOAD_SCHEMA = "$upload";

  /** In SQL, the rows that {@link #executeWith} is given. */
  public static final String UPLOAD = "\"" + UPLOAD_SCHEMA + "\".\"rows\"";

  private final Database database;
  private final Map<QueryContext, BatchTable> uploads = new ConcurrentHashMap<>();
  private final boolean ownsDatabase;
  private final Privileges privileges;
  private final PlanCache plans = new PlanCache();
  private final AtomicLong writes = new AtomicLong();
  private final String temporarySchema = Snapshot.newTemporarySchema();
  private volatile boolean hasTemporaryTables;
  private volatile Settings settings = Settings.DEFAULT;
  private volatile boolean readOnly;

  /** Opens a database for the process's own user, who may do anything. */
  public Session(Target target) {
    this(open(target), true, Privileges.ALL);
  }

  private static Database open(Target target) {
    WarmUp.start();
    Database database = Database.open(target);
    try {
      WarmUp.await();
    } catch (RuntimeException e) {
      database.close();
      throw e;
    }
    return database;
  }

  private Session(Database database, boolean ownsDatabase, Privileges privileges) {
    this.database = database;
    this.ownsDatabase = ownsDatabase;
    this.privileges = privileges;
  }

  /**
   * A session for someone else, which works while this one is open. Closing it drops its temporary
   * tables.
   */
  public Session guest(Privileges granted) {
    return new Session(database, false, granted);
  }

  /** The database's folder, which a temporary one has too. */
  public Path directory() {
    return database.cluster().directory();
  }

  public Monitor monitor() {
    return new Monitor(database);
  }

  public Role role() {
    return privileges.role();
  }

  /** Refuses writes, whatever the role allows. */
  public void setReadOnly(boolean readOnly) {
    this.readOnly = readOnly;
  }

  /** Turns {@code match_distances} on without a statement in the history. */
  public void countDistances() {
    settings = settings.with("match_distances", "on");
  }

  /** How many statements of this session have written something. */
  public long writes() {
    return writes.get();
  }

  /** The handle for one execution, with which another thread can cancel it. */
  public QueryContext newStatement() {
    return QueryContext.onCoordinator(database.cluster().coordinatorMemory());
  }

  /** The database's own tables by schema and name, for which no engine is asked. */
  public Map<String, Map<String, BatchTable>> ownTables() {
    try (Database.Pin pin = database.pin()) {
      return tables(pin.snapshot());
    }
  }

  /**
   * The database's own tables by schema and name, and those of attached engines that are wanted.
   */
  public Map<String, Map<String, BatchTable>> tables(AttachedSchemas.Wanted wanted) {
    Map<String, Map<String, BatchTable>> all = attached(wanted);
    all.putAll(ownTables());
    return all;
  }

  private Map<String, Map<String, BatchTable>> attached(AttachedSchemas.Wanted wanted) {
    try (QueryContext context = newStatement()) {
      return AttachedSchemas.list(
          database.engines(), new FileScope(privileges.files(), context), wanted);
    }
  }

  private Map<String, Map<String, BatchTable>> tables(Snapshot all) {
    Snapshot snapshot = seen(all);
    return Schemas.of(
        snapshot,
        SystemTables.of(database, snapshot, settings, privileges.viewer()),
        this::attached);
  }

  private Snapshot seen(Snapshot all) {
    return all.seenBy(temporarySchema, settings.searchPath());
  }

  /** The schema in which a table is made that is named without one. */
  public String currentSchema() {
    try (Database.Pin pin = database.pin()) {
      return seen(pin.snapshot()).currentSchema();
    }
  }

  /** Whether this connection has a temporary table of this name. */
  public boolean hasTemporaryTable(String name) {
    try (Database.Pin pin = database.pin()) {
      return pin.snapshot().find(List.of(temporarySchema, name)) != null;
    }
  }

  private QueryCompiler compiler(
      ParsedStatement statement,
      @Nullable List<?> values,
      Snapshot snapshot,
      QueryContext context) {
    Map<String, Map<String, BatchTable>> tables = tables(snapshot);
    Optional.ofNullable(uploads.get(context))
        .ifPresent(rows -> tables.put(UPLOAD_SCHEMA, Map.of("rows", rows)));
    return new QueryCompiler(
        statement,
        values,
        new CompileContext(
            tables,
            database.engines(),
            new FileScope(privileges.files(), context),
            new ShapeArrays(database.cluster().roster(), seen(snapshot), context),
            settings));
  }

  /** Describes a statement, more exactly if its parameters' {@code values} are given. */
  public Description describe(String sql, @Nullable List<?> values) {
    ParsedStatement statement = ParsedStatement.of(sql);
    authorize(statement.syntax());
    int count = statement.parameterCount();
    try (Database.Pin pin = database.pin();
        QueryContext context = newStatement()) {
      if (statement.syntax() instanceof Syntax.Insert insert) {
        return new Description(
            count, InsertParameters.types(insert, seen(pin.snapshot())), false, List.of());
      } else if (statement.syntax() instanceof Syntax.Explain) {
        return new Description(count, Map.of(), true, Introspection.PLAN);
      } else if (statement.syntax() instanceof Syntax.Describe describe) {
        // A file of several tables gives one more column.
        List<Field> fields =
            describe.file() == null || (count > 0 && values == null)
                ? Introspection.COLUMNS
                : Introspection.describe(
                        describe,
                        compiler(statement, values, pin.snapshot(), context),
                        pin.snapshot())
                    .fields();
        return new Description(count, Map.of(), true, fields);
      } else if (!(statement.syntax() instanceof Syntax.Query)) {
        return new Description(count, Map.of(), false, List.of());
      }
      Function<ParsedStatement, QueryCompiler> compilers =
          parsed -> compiler(parsed, values, pin.snapshot(), context);
      List<Field> fields = compilers.apply(statement).describe(query(statement));
      if (count == 0 || values != null) {
        return new Description(count, Map.of(), true, fields);
      }
      ParsedStatement again = ParsedStatement.of(sql);
      return new Description(
          count, compilers.apply(again).parameterTypes(query(again)), true, fields);
    } catch (SkewerException e) {
      if (count == 0
          || values != null
          || e.state() == SqlState.UNKNOWN_COLUMN
          || e.state() == SqlState.UNKNOWN_TABLE) {
        throw e;
      }
      return new Description(
          count, Map.of(), StatementKinds.returnsRows(statement.syntax()), List.of());
    }
  }

  private static SqlNode query(ParsedStatement statement) {
    return ((Syntax.Query) statement.syntax()).query();
  }

  private void authorize(Syntax syntax) {
    Role needed = Role.neededFor(syntax);
    if (!role().includes(needed)) {
      throw SqlState.NOT_PERMITTED.error(
          "permission denied: this statement needs the role %s, and yours is %s", needed, role());
    }
    if (readOnly && needed != Role.READ_ONLY) {
      throw SqlState.READ_ONLY.error("the connection is set to read-only");
    }
  }

  /**
   * Runs a statement. It takes {@code context} over, and closes it when the statement or its result
   * ends.
   */
  public Outcome execute(String sql, List<?> parameters, QueryContext context) {
    return executeAll(sql, List.of(parameters), context);
  }

  /**
   * Runs a statement that writes, and that can read these rows as {@link #UPLOAD}. Returns its
   * count.
   */
  public long executeWith(BatchTable rows, String sql, QueryContext context) {
    uploads.put(context, rows);
    try {
      return ((Outcome.Count) execute(sql, List.of(), context)).rows();
    } finally {
      uploads.remove(context);
    }
  }

  /** Runs a statement with each set of parameters, all as one. */
  public Outcome executeAll(String sql, List<? extends List<?>> batch, QueryContext context) {
    return Recording.of(
        database.history().begin(privileges.viewer(), sql, context),
        () -> start(sql, batch, context));
  }

  /** What the history has of the statement that was given {@code context}. */
  public Optional<QueryRecord> recordOf(QueryContext context) {
    return database.history().of(context);
  }

  private Outcome start(String sql, List<? extends List<?>> batch, QueryContext context) {
    context.cancelAfter(settings.statementTimeout());
    return new Attempts(
            database,
            settings,
            context,
            execution -> {
              ParsedStatement statement = ParsedStatement.of(sql);
              authorize(statement.syntax());
              context.check();
              Outcome outcome =
                  execute(sql, statement, batch, execution, seen(execution.snapshot()));
              if (Role.neededFor(statement.syntax()) != Role.READ_ONLY
                  && outcome instanceof Outcome.Count) {
                writes.incrementAndGet();
              }
              return outcome;
            })
        .run();
  }

  private Outcome execute(
      String sql,
      ParsedStatement statement,
      List<? extends List<?>> batch,
      Execution execution,
      Snapshot snapshot) {
    Syntax syntax = statement.syntax();
    Function<Snapshot, QueryCompiler> compilers =
        seen -> compiler(statement, batch.get(0), seen, execution.context());
    // An engine may have committed by the time that a failure is known.
    if (EngineStatements.takes(syntax, database.engines())) {
      return new Outcome.Count(
          new EngineStatements(execution, compilers.apply(snapshot))
              .run(syntax, batch, snapshot.schemas()::contains));
    }
    execution.allowRepeat();
    if (syntax instanceof Syntax.Query) {
      QueryPlan plan =
          plans.plan(
              sql,
              statement,
              batch.get(0),
              execution.planVersion(),
              execution.settings(),
              parsed -> compiler(parsed, batch.get(0), snapshot, execution.context()));
      return new Outcome.Rows(plan.fields(), new Coordinator(execution).run(plan.root()));
    } else if (syntax instanceof Syntax.Explain explain) {
      return Introspection.explain(explain, execution, compilers.apply(snapshot), snapshot);
    } else if (syntax instanceof Syntax.Describe describe) {
      return Introspection.describe(describe, compilers.apply(snapshot), snapshot);
    } else if (syntax instanceof Syntax.Backup backup) {
      return new Outcome.Count(new Backup(execution, compilers.apply(snapshot), backup).run());
    } else if (syntax instanceof Syntax.CopyTo copy) {
      QueryCompiler compiler = compilers.apply(snapshot);
      return new Outcome.Count(
          new Export(execution, compiler)
              .run(copy, compiler.compile(copy.query()), new Coordinator(execution)));

    } else if (syntax instanceof Syntax.Setting setting) {
      String value =
          setting.value() == null
              ? null
              : compilers.apply(snapshot).constants().text(setting.value());
      List<String> before = settings.searchPath();
      settings =
          Positions.blaming(setting.name(), () -> settings.with(setting.name().getSimple(), value));
      settings.searchPath().stream()
          .filter(
              schema ->
                  !before.contains(schema)
                      && !snapshot.schemas().contains(schema)
                      && !schema.equals("$user"))
          .forEach(
              schema ->
                  execution
                      .context()
                      .warnings()
                      .add(
                          "search_path " + schema,
                          "this database has no schema "
                              + schema
                              + " of its own, so search_path passes over it; create it, or write the schema before each table"));
      return new Outcome.Count(0);
    }
    if (syntax instanceof Syntax.Create create && create.temporary()) {
      hasTemporaryTables = true;
    }
    return new Outcome.Count(
        execution.write(
            latest -> write(sql, syntax, batch, execution, seen(latest), compilers.apply(latest))));
  }

  private static long write(
      String sql,
      Syntax syntax,
      List<? extends List<?>> batch,
      Execution execution,
      Snapshot snapshot,
      QueryCompiler compiler) {
    if (syntax instanceof Syntax.Create create) {
      return new Creation(execution, compiler, snapshot).create(create);
    } else if (syntax instanceof Syntax.OfSites statement) {
      return new SiteStatements(execution, compiler, snapshot).run(statement);
    } else if (syntax instanceof Syntax.Insert insert) {
      return new Insertion(execution, compiler, snapshot).insert(insert, batch);
    } else if (syntax instanceof Syntax.CopyFrom copy) {
      return new Insertion(execution, compiler, snapshot).copy(copy);
    } else if (syntax instanceof Syntax.AlterCluster alter) {
      return new Administration(execution, compiler).run(alter);
    } else if (syntax instanceof Syntax.AlterArray alter) {
      return new Administration(execution, compiler).run(alter);
    } else if (syntax instanceof Syntax.Restore restore) {
      return new Restoration(execution, compiler, restore).run();
    } else if (syntax instanceof Syntax.Modify modify) {
      return new Modification(execution, compiler, snapshot, modify).run();
    } else if (syntax instanceof Syntax.AlterTable alter) {
      new Alteration(execution, compiler, snapshot).run(alter);
      return 0;
    }
    Namespaces names = new Namespaces(execution.database(), compiler, snapshot);
    if (syntax instanceof Syntax.CreateView view) {
      names.createView(view, sql);
    } else if (syntax instanceof Syntax.CreateSchema schema) {
      names.createSchema(schema);
    } else {
      names.drop((Syntax.Drop) syntax);
    }
    return 0;
  }

  @Override
  public void close() {
    if (hasTemporaryTables) {
      hasTemporaryTables = false;
      database.dropTemporary(temporarySchema);
    }
    if (ownsDatabase) {
      database.close();
    }
  }
}
