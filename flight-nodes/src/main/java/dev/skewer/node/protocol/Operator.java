package dev.skewer.node.protocol;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Sets;
import com.google.common.collect.Streams;
import dev.skewer.node.data.array.FileRef;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.shape.Region;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A tree of work that yields batches on one node. */
public sealed interface Operator {
  List<ColumnType> types();

  /**
   * Where a stored piece lies, and the join unit it belongs to if it feeds a join. For a split of a
   * file, {@code batch} is the split's number.
   */
  record PieceRef(String segment, int batch, int cells, int unit) {
    /** A scan gives {@link #tag} for this column. */
    public static final int TAG_COLUMN = -1;

    /**
     * A scan of files gives each row's number for this column, as {@link Split#ROW_BITS} defines
     * it.
     */
    public static final int ROW_COLUMN = -2;

    /** A number that other pieces are very unlikely to share. */
    public long tag() {
      return Column.mix(segment.hashCode()) + batch;
    }

    public static PieceRef of(Piece piece, int unit) {
      return new PieceRef(piece.segment(), piece.batch(), piece.cells(), unit);
    }
  }

  /**
   * The slices that make one join unit.
   *
   * @param reach if given, only the right cells in this region can match
   * @param crowded whether it yields so many pairs that it should be shared among threads
   */
  record Pairing(int[] left, int[] right, @Nullable Region reach, boolean crowded) {
    /** The unit whose slices on both sides have its own number. */
    public static Pairing of(int unit, boolean crowded) {
      return new Pairing(new int[] {unit}, new int[] {unit}, null, crowded);
    }
  }

  /** An operator that works on each batch of its input alone. */
  sealed interface Step extends Operator {
    Operator input();

    /** The same step over another input. */
    Operator over(Operator other);
  }

  /** The scan under this operator, if only {@linkplain Step steps} lie between. */
  default @Nullable Scan scan() {
    if (this instanceof Step step) {
      return step.input().scan();
    }
    return this instanceof Scan scan ? scan : null;
  }

  /** Whether a filter is among its {@linkplain Step steps}. */
  default boolean filters() {
    return this instanceof Filter || (this instanceof Step step && step.input().filters());
  }

  /** The same steps over a changed {@link #scan}. */
  default Operator withScan(UnaryOperator<Scan> change) {
    return this instanceof Step step
        ? step.over(step.input().withScan(change))
        : change.apply((Scan) this);
  }

  /**
   * Whether this is steps over a scan of files, whose rows reach the caller in the files' order.
   */
  default boolean keepsFileOrder() {
    Scan scan = scan();
    return scan != null && scan.files() != null;
  }

  /**
   * Reads columns of stored pieces, or of the splits of files.
   *
   * @param id the number under which its work is tallied
   * @param files null for a stored array
   * @param footprint if given, rows outside it may be left out
   */
  record Scan(
      int id,
      List<PieceRef> pieces,
      List<Integer> columns,
      List<ColumnType> types,
      @Nullable ScannedFiles files,
      @Nullable Footprint footprint)
      implements Operator {
    /** The id of a scan that is not part of a query's plan. */
    public static final int UNPLANNED = Integer.MAX_VALUE;

    public Scan of(List<PieceRef> others) {
      return new Scan(id, others, columns, types, files, footprint);
    }

    public Scan within(@Nullable Footprint other) {
      return new Scan(id, pieces, columns, types, files, other);
    }

    /** Adds splits to those that are read only if one of these columns holds NaN. */
    public Scan checkingForNaN(Set<Integer> splits, Set<Integer> nanColumns) {
      ScannedFiles old = requireNonNull(files);
      ScannedFiles checked =
          new ScannedFiles(
              old.files(),
              old.options(),
              old.fields(),
              Set.copyOf(Sets.union(old.onlyIfNaN(), splits)),
              Stream.concat(old.nanColumns().stream(), nanColumns.stream()).distinct().toList());
      return new Scan(id, pieces, columns, types, checked, footprint);
    }

    /** With a last column that gives each row's number in the files. */
    public Scan numbered() {
      return new Scan(
          id,
          pieces,
          Stream.concat(columns.stream(), Stream.of(PieceRef.ROW_COLUMN)).toList(),
          Stream.concat(types.stream(), Stream.of(ColumnType.BIGINT)).toList(),
          files,
          footprint);
    }
  }

  /**
   * Adds columns from files to each unit of a {@link Collect}, whose rows name the files' rows by
   * number.
   *
   * @param rowColumn holds the row numbers. Where one is NULL, so are the added columns.
   * @param columns projections over a scan, which give the columns to add
   */
  record Fetch(Operator input, int rowColumn, Operator columns) implements Operator {
    @Override
    public List<ColumnType> types() {
      return Stream.concat(input.types().stream(), columns.types().stream()).toList();
    }
  }

  /**
   * Keeps the first rows of each run that has one value in {@code owner}. A run never spans
   * batches.
   *
   * @param order the columns that say which rows are the first
   */
  record KeepFirst(Operator input, int owner, long keep, List<Integer> order) implements Operator {
    @Override
    public List<ColumnType> types() {
      return input.types();
    }
  }

  /**
   * One row for each of some files on the node, with JSON that lists its splits, or NULL if it has
   * none.
   */
  record ListSplits(
      List<String> paths, Map<String, String> options, List<Field> fields, boolean withGrids)
      implements Operator {
    @Override
    public List<ColumnType> types() {
      return List.of(ColumnType.VARCHAR);
    }
  }

  /**
   * Reads columns, by name, of files on the node's own disks that have no splits.
   *
   * @param mayPass for each column, a test of a part's least and greatest values that the part must
   *     pass to be read; empty to read all
   */
  record ReadFiles(
      int id,
      List<String> paths,
      Map<String, String> options,
      List<Field> fields,
      List<Expr> mayPass)
      implements Operator {
    @Override
    public List<ColumnType> types() {
      return Field.types(fields);
    }
  }

  /** One row, with JSON that says what some files on the node hold. */
  record DescribeFiles(String path, Map<String, String> options) implements Operator {
    @Override
    public List<ColumnType> types() {
      return List.of(ColumnType.VARCHAR);
    }
  }

  /**
   * One row if the node can read all these files and write into this folder, and otherwise none.
   */
  record ReachFiles(List<FileRef> files, @Nullable String folder) implements Operator {
    @Override
    public List<ColumnType> types() {
      return List.of(ColumnType.BIGINT);
    }
  }

  /**
   * In a feed, slices that the node fetches once from {@code origin}, at another site, and keeps
   * for its neighbours.
   */
  record Relayed(int exchange, NodeAddress origin, Intake.Feed feed) implements Operator {
    @Override
    public List<ColumnType> types() {
      return feed.source().types();
    }
  }

  /** Reads the slices that an earlier task of the query left on this node. */
  record Held(int exchange, List<ColumnType> types) implements Operator {}

  /** Reads the batches that the coordinator sends along with the task. */
  record Upload(List<ColumnType> types) implements Operator {}

  /** Keeps the rows for which the condition is true. */
  record Filter(Operator input, Expr condition) implements Step {
    @Override
    public Operator over(Operator other) {
      return new Filter(other, condition);
    }

    @Override
    public List<ColumnType> types() {
      return input.types();
    }
  }

  /** Computes new columns. */
  record Project(Operator input, List<Expr> expressions) implements Step {
    @Override
    public Operator over(Operator other) {
      return new Project(other, expressions);
    }

    @Override
    public List<ColumnType> types() {
      return expressions.stream().map(Expr::type).toList();
    }
  }

  /** Brings each unit's slices together and yields it as one batch. */
  record Collect(Intake intake, List<ColumnType> types) implements Operator {}

  /**
   * Brings each unit's slices of both sides together and joins them.
   *
   * @param symmetric whether to join each batch as it arrives, and not wait for whole units
   */
  record Join(JoinSpec spec, Intake intake, List<Pairing> units, boolean symmetric)
      implements Operator {
    @Override
    public List<ColumnType> types() {
      return spec.outputTypes();
    }
  }

  /**
   * In a feed, cuts the slices that have regions down to their halos: the cells in those regions.
   */
  record Trim(Operator input, UnitMapping.Space space, Map<Integer, List<Region>> regions)
      implements Operator {
    @Override
    public List<ColumnType> types() {
      return input.types();
    }
  }

  /** In a feed, makes every slice the numbers from 0, with which to time a link or a node. */
  record Sample(int rows) implements Operator {
    @Override
    public List<ColumnType> types() {
      return List.of(ColumnType.BIGINT);
    }
  }

  /** Adds a column that gives each row a number of its own, from {@code first} on. */
  record Numbered(Operator input, long first) implements Operator {
    @Override
    public List<ColumnType> types() {
      return Stream.concat(input.types().stream(), Stream.of(ColumnType.BIGINT)).toList();
    }
  }

  /** Each group's keys and partial states, perhaps several times. */
  record PartialAggregate(Operator input, Aggregation aggregation, List<ColumnType> types)
      implements Operator {}

  /** Finishes an aggregation in each unit of a {@link Collect}. */
  record Aggregate(Operator input, Aggregation aggregation) implements Operator {
    @Override
    public List<ColumnType> types() {
      return aggregation.resultTypes();
    }
  }

  /** Computes window functions in each unit of a {@link Collect}. */
  record Window(Operator input, Windowing windowing) implements Operator {
    @Override
    public List<ColumnType> types() {
      return windowing.resultTypes();
    }
  }

  /** The first rows in the order of the keys. Only a task's last operator can be one. */
  record Sort(Operator input, List<SortKey> keys, long limit) implements Operator {
    @Override
    public List<ColumnType> types() {
      return input.types();
    }
  }

  /**
   * Makes a row of each element of the lists in the first columns, with its number and the other
   * columns.
   */
  record Unnest(Operator input, int lists) implements Operator {
    @Override
    public List<ColumnType> types() {
      return types(input.types(), lists);
    }

    /** The types that come out, given those that go in. */
    public static List<ColumnType> types(List<ColumnType> given, int lists) {
      return Streams.concat(
              given.stream().limit(lists).map(list -> list.member(0)),
              Stream.of(ColumnType.INTEGER),
              given.stream().skip(lists))
          .toList();
    }
  }

  /** The rows of all its inputs. */
  record Union(List<Operator> inputs) implements Operator {
    @Override
    public List<ColumnType> types() {
      return inputs.get(0).types();
    }
  }

  /**
   * Chooses pairs for ONE TO ONE in each unit of a {@link Collect}.
   *
   * @param order the columns that rank the pairs
   * @param flag going in, whether the left row has other pairs; coming out, whether the pair is
   *     still open
   * @param last whether a unit has whole chains of pairs, so that all can be settled. Otherwise it
   *     has all pairs of some right rows.
   */
  record Settle(
      Operator input, List<Integer> order, int leftId, int rightId, int flag, boolean last)
      implements Operator {
    @Override
    public List<ColumnType> types() {
      return input.types();
    }
  }

  /** One row for each of some gridded files on the node, with its {@link GridOutline} as JSON. */
  record OutlineGrids(List<String> paths, Map<String, String> options, List<Field> fields, int rank)
      implements Operator {
    @Override
    public List<ColumnType> types() {
      return List.of(ColumnType.VARCHAR);
    }
  }

  /**
   * Gives each point its rows, as {@link Sampling} describes. Points are numbered from {@code
   * first} on.
   */
  record Locate(Operator input, Sampling sampling, long first) implements Operator {
    @Override
    public List<ColumnType> types() {
      return sampling.locatedTypes();
    }
  }

  /** Puts together the corners of shared points, in each unit of a {@link Collect}. */
  record Blend(Operator input, Sampling sampling) implements Operator {
    @Override
    public List<ColumnType> types() {
      return sampling.resultTypes();
    }
  }

  /**
   * Finishes a ranked join in each unit of a {@link Collect}, which has the best pairs that several
   * units found for some left rows. After a pair's columns comes its left row's number.
   */
  record Choose(Operator input, JoinSpec spec) implements Operator {
    @Override
    public List<ColumnType> types() {
      return spec.outputTypes();
    }
  }

  /**
   * Labels the ids of the edges in each unit of a {@link Collect}, or in each part if it does not
   * fit in memory and need not be {@code whole}.
   */
  record Contract(Operator input, int round, boolean whole) implements Operator {
    @Override
    public List<ColumnType> types() {
      return input.types();
    }
  }

  /**
   * Gives each id of a unit one of its labels, and makes edges of the others. A last column is true
   * for the edges.
   */
  record Reconcile(Operator input, int round) implements Operator {
    @Override
    public List<ColumnType> types() {
      return Stream.concat(input.types().stream(), Stream.of(ColumnType.BOOLEAN)).toList();
    }
  }
}
