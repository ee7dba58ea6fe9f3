package dev.skewer.adapter.sql.statement;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.collect.Streams;
import dev.skewer.adapter.catalog.Change;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.catalog.Written;
import dev.skewer.adapter.exec.Coordinator;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.exec.runner.SmallAggregates;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.write.Loader;
import dev.skewer.adapter.sql.compile.QueryCompiler;
import dev.skewer.adapter.sql.compile.QueryPlan;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.array.Placement;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Options;
import dev.skewer.node.protocol.UnitMapping;
import dev.skewer.optimizer.metadata.DimensionOrigin;
import dev.skewer.optimizer.metadata.EqualColumns;
import dev.skewer.optimizer.rel.BatchFilter;
import dev.skewer.optimizer.rel.BatchProject;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.BatchSort;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.trait.Alignment;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.IntStream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.sql.SqlIdentifier;
import org.jspecify.annotations.Nullable;

/** CREATE ARRAY, CREATE TABLE and SELECT INTO. */
public final class Creation {
  private final Execution execution;
  private final QueryCompiler compiler;
  private final Snapshot snapshot;

  public Creation(Execution execution, QueryCompiler compiler, Snapshot snapshot) {
    this.execution = execution;
    this.compiler = compiler;
    this.snapshot = snapshot;
  }

  /** Returns the number of rows stored. */
  public long create(Syntax.Create create) {
    SqlIdentifier target = target(create);
    String name = Targets.key(snapshot, target);
    if (!Targets.mayCreate(snapshot, target, create.ifExists(), false)) {
      return 0;
    }
    QueryPlan plan = plan(create);
    List<Field> fields = fields(create, plan == null ? null : plan.fields());
    if (plan != null && !create.columns().isEmpty()) {
      Streams.forEachPair(
          targets(create, fields, plan.fields()).stream(),
          plan.fields().stream(),
          (column, source) -> fields.set(column, fields.get(column).withInfo(source.info())));
    }
    List<DimensionDraft> drafts = drafts(create, fields, plan);
    Options options = compiler.constants().options(create.options());
    Placement placement = Positions.blaming(create.name(), () -> placement(options));
    boolean duplicates =
        Positions.blaming(
            create.name(),
            () -> {
              boolean allowed =
                  options.flag("duplicates").orElse(create.creates() == Syntax.Creates.INTO);
              options.checkAllUsed();
              return allowed;
            });
    try (StageRunner runner = new StageRunner(execution)) {
      RowSource rows =
          plan == null
              ? null
              : Targets.fill(
                  fields,
                  targets(create, fields, plan.fields()),
                  new Coordinator(execution).runUpTo(plan.root(), runner),
                  new Defaults(Map.of(), compiler.constants()));
      List<Dimension> dimensions;
      if (rows == null || drafts.stream().allMatch(DimensionDraft::isComplete)) {
        dimensions = DimensionDraft.complete(drafts, 0);
      } else {
        PartitionedRows held = runner.runPartition(rows, new UnitMapping.Whole(), null);
        dimensions = DimensionDraft.complete(measure(runner, held, drafts), held.totalCells());
        rows = held.reread(true);
      }
      StoredArray array =
          StoredArray.of(
              Declarations.add(
                  new ArraySchema(name, keyed(fields, dimensions), dimensions, duplicates),
                  create.columns(),
                  create.keys(),
                  compiler.constants()),
              placement,
              Written.NOTHING);
      Written written = rows == null ? Written.NOTHING : Loader.write(runner, array, rows);
      new KeyCheck(execution, compiler).run(array, written);
      execution.database().commit(new Change.Put(array.after(List.of(), written)));
      return written.cells();
    }
  }

  /** The name with its schema, so that a temporary table of the same name is not taken for it. */
  private SqlIdentifier target(Syntax.Create create) {
    SqlIdentifier name = create.name();
    if (create.temporary() && !name.isSimple()) {
      throw Positions.error(
          name, SqlState.INVALID_DEFINITION, "a temporary table cannot be put in a schema");
    }
    return Targets.qualified(
        create.temporary() ? snapshot.temporary() : snapshot.currentSchema(), name);
  }

  /** The plan of the statement's query, if it has one. */
  public @Nullable QueryPlan plan(Syntax.Create create) {
    return create.query() == null
        ? null
        : compiler.compile(create.query(), result -> layout(create, result));
  }

  /**
   * The order in which the result will be stored, if the statement declares it. The optimizer may
   * then sort a join's inputs instead of its result.
   */
  private Alignment layout(Syntax.Create create, List<Field> result) {
    if (create.dimensions().isEmpty()) {
      return Alignment.NONE;
    }
    List<Field> fields = fields(create, result);
    List<Integer> targets = targets(create, fields, result);
    List<Integer> keys = new ArrayList<>();
    List<Dimension.Tiling> tilings = new ArrayList<>();
    for (DimensionDraft draft : drafts(create, fields, null)) {
      int key = targets.indexOf(draft.column());
      if (key < 0
          || draft.tiling() == null
          || !draft.type().isInteger()
          || !result.get(key).type().isInteger()) {
        return Alignment.NONE;
      }
      keys.add(key);
      tilings.add(draft.tiling());
    }
    return Alignment.chunks(keys, tilings, true);
  }

  private List<Field> fields(Syntax.Create create, @Nullable List<Field> result) {
    List<Field> fields = new ArrayList<>();
    for (Syntax.ColumnSyntax column : create.columns()) {
      if (Field.indexOf(Field.names(fields), column.name().getSimple()) >= 0) {
        throw Positions.error(
            column.name(),
            SqlState.INVALID_DEFINITION,
            "column " + column.name() + " is declared twice");
      }
      fields.add(
          new Field(column.name().getSimple(), compiler.type(column.type()), column.nullable()));
    }
    if (!fields.isEmpty()) {
      return fields;
    } else if (result == null) {
      throw Positions.error(
          create.name(),
          SqlState.INVALID_DEFINITION,
          create.name() + " needs columns, or AS and a query");
    }
    List<String> names = Targets.unique(Field.names(result));
    return IntStream.range(0, names.size())
        .mapToObj(
            i ->
                new Field(
                    names.get(i), result.get(i).type().unlimited(), true, result.get(i).info()))
        .toList();
  }

  private static List<Integer> targets(
      Syntax.Create create, List<Field> fields, List<Field> result) {
    Targets.checkWidth(create.name(), result.size(), fields.size());
    boolean byName = create.matching() == Syntax.Matching.BY_NAME && !create.columns().isEmpty();
    return Targets.columns(
        create.name().toString(),
        fields,
        byName
            ? result.stream()
                .map(field -> new SqlIdentifier(field.name(), create.name().getParserPosition()))
                .toList()
            : List.of());
  }

  private List<DimensionDraft> drafts(
      Syntax.Create create, List<Field> fields, @Nullable QueryPlan plan) {
    if (plan != null && create.creates() == Syntax.Creates.INTO && create.columns().isEmpty()) {
      return inherited(plan);
    }
    if (plan != null
        && create.creates() == Syntax.Creates.ARRAY
        && create.dimensions().isEmpty()
        && create.matching() != Syntax.Matching.BY_NAME) {
      List<Integer> axes = gridDimensions(plan.root());
      if (!axes.isEmpty() && plan.fields().size() == fields.size()) {
        List<DimensionDraft> inferred = new ArrayList<>();
        for (int column : axes) {
          Field field = fields.get(column);
          SqlIdentifier name = new SqlIdentifier(field.name(), create.name().getParserPosition());
          Syntax.DimensionSyntax bare = new Syntax.DimensionSyntax(name, null, null, null);
          inferred.add(DimensionDraft.of(bare, column, field.type(), compiler.constants()));
        }
        return inferred;
      }
    }
    boolean mayHaveNone =
        create.creates() != Syntax.Creates.ARRAY || create.matching() == Syntax.Matching.BY_NAME;
    if (create.dimensions().isEmpty() ? !mayHaveNone : create.creates() == Syntax.Creates.TABLE) {
      throw Positions.error(
          create.name(),
          SqlState.INVALID_DEFINITION,
          "an array has DIMENSIONS (...) and a table has none");
    }
    List<Integer> columns =
        Targets.columns(
            create.name().toString(),
            fields,
            create.dimensions().stream().map(Syntax.DimensionSyntax::name).toList());
    List<DimensionDraft> declared = new ArrayList<>();
    for (Syntax.DimensionSyntax written : create.dimensions()) {
      int column = columns.get(declared.size());
      declared.add(
          DimensionDraft.of(written, column, fields.get(column).type(), compiler.constants()));
    }
    return declared;
  }

  /**
   * The columns that hold all the dimensions of a gridded file; none if the rows are not one's
   * cells.
   */
  private static List<Integer> gridDimensions(RelNode rel) {
    List<Integer> columns = List.of();
    if (rel instanceof BatchScan scan && scan.source() instanceof BatchTable.NamedFiles file) {
      columns = file.dimensions().stream().map(scan.columns()::indexOf).toList();
    } else if (rel instanceof BatchProject project) {
      columns =
          gridDimensions(project.getInput()).stream()
              .map(
                  input ->
                      Iterables.indexOf(
                          project.getProjects(),
                          output -> output instanceof RexInputRef ref && ref.getIndex() == input))
              .toList();
    } else if (rel instanceof BatchFilter || rel instanceof BatchSort) {
      columns = gridDimensions(rel.getInput(0));
    }
    return columns.contains(-1) ? List.of() : columns;
  }

  /**
   * Equation 3 of Duggan et al.: the sources' dimensions, less those that a join made copies of
   * others.
   */
  private static List<DimensionDraft> inherited(QueryPlan plan) {
    List<DimensionDraft> drafts = new ArrayList<>();
    for (int column = 0; column < plan.fields().size(); column++) {
      int candidate = column;
      DimensionOrigin origin =
          plan.fields().get(column).nullable() ? null : DimensionOrigin.of(plan.root(), column);
      if (origin != null
          && drafts.stream()
              .noneMatch(earlier -> EqualColumns.in(plan.root(), earlier.column(), candidate))) {
        drafts.add(
            new DimensionDraft(
                column,
                plan.fields().get(column).type(),
                origin.dimension().from(),
                origin.dimension().to(),
                origin.dimension().tiling()));
      }
    }
    return drafts;
  }

  private static List<DimensionDraft> measure(
      StageRunner runner, PartitionedRows held, List<DimensionDraft> drafts) {
    Batch extremes =
        SmallAggregates.runExtremes(
            runner, held.reread(false), Lists.transform(drafts, DimensionDraft::column));
    List<DimensionDraft> measured = new ArrayList<>();
    for (DimensionDraft draft : drafts) {
      Object least = Values.get(extremes.column(2 * measured.size()), draft.type(), 0);
      Object greatest = Values.get(extremes.column(2 * measured.size() + 1), draft.type(), 0);
      measured.add(draft.spanning(least, greatest));
    }
    return measured;
  }

  private static List<Field> keyed(List<Field> fields, List<Dimension> dimensions) {
    List<Field> keyed = new ArrayList<>(fields);
    for (Dimension dimension : dimensions) {
      keyed.set(dimension.column(), fields.get(dimension.column()).withNullable(false));
    }
    return List.copyOf(keyed);
  }

  private Placement placement(Options options) {
    return Administration.placement(
        execution.cluster(),
        options,
        new Placement(
            Placement.Policy.HASH, List.of(), ThreadLocalRandom.current().nextLong(), 1, false));
  }
}
