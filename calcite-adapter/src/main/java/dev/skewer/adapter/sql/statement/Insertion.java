package dev.skewer.adapter.sql.statement;

import com.google.common.base.CharMatcher;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.exec.Coordinator;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.CoordinatorRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.write.Loader;
import dev.skewer.adapter.sql.compile.QueryCompiler;
import dev.skewer.adapter.sql.compile.QueryPlan;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.shape.AngleUnits;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.error.Text;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.TableFile;
import java.util.List;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/** INSERT and COPY FROM. */
public final class Insertion {
  private final Execution execution;
  private final QueryCompiler compiler;
  private final Snapshot snapshot;

  public Insertion(Execution execution, QueryCompiler compiler, Snapshot snapshot) {
    this.execution = execution;
    this.compiler = compiler;
    this.snapshot = snapshot;
  }

  /** Inserts the rows for each set of parameters, of which only {@link ValueRows} take several. */
  public long insert(Syntax.Insert insert, List<? extends List<?>> batch) {
    StoredArray array = Targets.array(snapshot, insert.name());
    List<Integer> targets =
        Targets.columns(array.schema().title(), array.schema().fields(), insert.columns());
    if (ValueRows.areGivenBy(insert)) {
      RowSource rows =
          ValueRows.of(
              insert,
              targets.stream().map(array.schema().fields()::get).toList(),
              batch,
              compiler,
              defaults(array),
              execution.context());
      return append(array, targets, runner -> rows);
    }
    QueryPlan plan = compiler.compile(insert.source());
    Targets.checkWidth(insert.source(), plan.fields().size(), targets.size());
    compareUnits(array, targets, plan.fields().stream().map(Field::info).toList());
    return append(
        array, targets, runner -> new Coordinator(execution).runUpTo(plan.root(), runner));
  }

  public long copy(Syntax.CopyFrom copy) {
    StoredArray array = Targets.array(snapshot, copy.name());
    List<Integer> targets =
        Targets.columns(array.schema().title(), array.schema().fields(), copy.columns());
    TableFile file =
        TableFile.open(
            compiler.constants().text(copy.path()),
            compiler.constants().options(copy.options()),
            compiler.files());
    List<Integer> sources = sources(file, array.schema(), targets);
    compareUnits(array, targets, sources.stream().map(file::info).toList());
    List<ColumnType> types = types(array, targets);
    return append(
        array,
        targets,
        runner -> new CoordinatorRows(() -> file.read(sources, types, Ranges.ALL), types));
  }

  /** Values are stored as they come, so a column with another unit would be misread later. */
  private void compareUnits(StoredArray array, List<Integer> targets, List<ColumnInfo> given) {
    for (int i = 0; i < targets.size(); i++) {
      Field target = array.schema().fields().get(targets.get(i));
      String own = target.info().unit();
      String unit = given.get(i).unit();
      boolean lostRadians = own.isEmpty() && !AngleUnits.disagree(unit, "rad") && !unit.isEmpty();
      if (lostRadians || AngleUnits.disagree(own, unit)) {
        execution
            .context()
            .warnings()
            .add(
                "unit of " + target.name(),
                Text.format(
                    "values in %s were stored in column %s of %s, which has %s; convert them, or set its unit with COMMENT ON COLUMN ... WITH (unit = '%s')",
                    unit,
                    target.name(),
                    array.schema().title(),
                    own.isEmpty() ? "no unit" : "the unit " + own,
                    unit));
      }
    }
  }

  /**
   * The file's column for each target: by name if the header has them all, by position if it has
   * none of them or has those it does in their places. Anything between is more likely a mistake.
   */
  private static List<Integer> sources(TableFile file, ArraySchema schema, List<Integer> targets) {
    List<String> names =
        targets.stream().map(target -> schema.fields().get(target).name()).toList();
    List<String> shown = file.columnNames().subList(0, file.shownColumns());
    List<Integer> byName =
        names.stream().map(name -> file.hasHeader() ? column(shown, name) : -1).toList();
    if (!byName.contains(-1)) {
      return byName;
    }
    List<Integer> withHidden =
        names.stream().map(name -> column(file.columnNames(), name)).toList();
    if (shown.size() != names.size() && !withHidden.contains(-1)) {
      return withHidden;
    }

    if (shown.size() != names.size()
        || IntStream.range(0, names.size())
            .anyMatch(i -> byName.get(i) >= 0 && byName.get(i) != i)) {
      throw SqlState.BAD_FILE.error(
          "%s has the columns (%s), which do not fit (%s) of %s by name or by position",
          file.name(), String.join(", ", shown), String.join(", ", names), schema.title());
    }
    if (file.headerIsAGuess() && byName.stream().allMatch(column -> column < 0)) {
      throw SqlState.BAD_FILE.error(
          "%s begins with (%s), which could be a header or a row; set header = true or false",
          file.name(), String.join(", ", shown));
    }
    return IntStream.range(0, names.size()).boxed().toList();
  }

  /**
   * The column of this name or, failing that, the one that differs only as "Ship Name" does from
   * ship_name.
   */
  private static int column(List<String> columns, String name) {
    UnaryOperator<String> bare = CharMatcher.anyOf(" _-")::removeFrom;
    int exact = Field.indexOf(columns, name);
    return exact >= 0
        ? exact
        : Field.indexOf(columns.stream().map(bare).toList(), bare.apply(name));
  }

  private long append(
      StoredArray array, List<Integer> targets, Function<StageRunner, RowSource> rows) {
    long count;
    try (StageRunner runner = new StageRunner(execution)) {
      count =
          Loader.rewrite(
              runner,
              array,
              List.of(),
              Targets.fill(array.schema().fields(), targets, rows.apply(runner), defaults(array)),
              new KeyCheck(execution, compiler)::run);
    }
    Compaction.tidy(execution, array.schema().name());
    return count;
  }

  private Defaults defaults(StoredArray array) {
    return new Defaults(array.schema().defaults(), compiler.constants());
  }

  private static List<ColumnType> types(StoredArray array, List<Integer> targets) {
    return targets.stream()
        .map(target -> array.schema().fields().get(target).type().unlimited())
        .toList();
  }
}
