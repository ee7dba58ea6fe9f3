package dev.skewer.node.protocol;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Sets;
import com.google.common.collect.Streams;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.shape.Metric;
import dev.skewer.node.data.shape.Shape;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.function.IntUnaryOperator;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How the two sides of one join unit are joined.
 *
 * @param leftKeys the key columns or, for a similarity join, the column on each axis of the shape
 * @param residual a further condition over the left columns followed by the right ones
 */
public record JoinSpec(
    Kind kind,
    Method method,
    List<Integer> leftKeys,
    List<Integer> rightKeys,
    @Nullable Expr residual,
    List<ColumnType> leftTypes,
    List<ColumnType> rightTypes,
    @Nullable Ranking ranking) {
  /**
   * Keeps each left row's closest matches.
   *
   * @param annotated whether to add each pair's distance, and whether its left row has other pairs
   * @param keepsTies whether to keep all the matches that tie for the last place on their distance
   *     and coordinates, because the columns that settle the tie have not been read yet
   * @param by if there are any, these rank the pairs in place of their distance
   * @param round set if a left row's matches may lie in several units
   */
  public record Ranking(
      long keep, boolean annotated, boolean keepsTies, List<Expr> by, @Nullable Round round) {
    /** Whether it only annotates the pairs, as for ONE TO ONE. */
    public boolean keepsAll() {
      return keep == Long.MAX_VALUE;
    }

    public Ranking in(@Nullable Round other) {
      return new Ranking(keep, annotated && !(other instanceof Further), keepsTies, by, other);
    }
  }

  /**
   * One of the two rounds of a search for the nearest matches in units that each right row is in
   * once.
   */
  public sealed interface Round {}

  /**
   * Each left row is in the unit that is nearest to it. The output gets a last column. That is NULL
   * for the rows that are finished, and otherwise the key within which a left row must search
   * further.
   */
  public record Home(UnitMapping.ByNearest units) implements Round {}

  /** A left row is in every unit within its key, and each gives its own best matches. */
  public record Further(int keyColumn) implements Round {}

  /** What a similarity join looks out for, besides finding its pairs. */
  public enum Watch {
    /** It counts the pairs by distance. */
    DISTANCES,
    /** It counts the left rows that have a candidate, and those that have several. */
    CANDIDATES,
    /** It warns of many pairs, since its radius was written without a unit. */
    MISSING_UNIT
  }

  /** Which rows come out. */
  public enum Kind {
    INNER,
    LEFT,
    RIGHT,
    FULL,
    SEMI,
    ANTI;

    /** Whether this side's rows come out when they match nothing. */
    public boolean keepsUnmatched(Side side) {
      return this == FULL || (side == Side.LEFT ? this == LEFT || this == ANTI : this == RIGHT);
    }

    public boolean yieldsPairs() {
      return this != SEMI && this != ANTI;
    }
  }

  /** How candidate pairs are found. */
  public sealed interface Method permits Merge, Hash, NestedLoop, Similarity, Sampling {}

  /**
   * Merges sides that are in key order.
   *
   * @param strides weights that fold a cell's coordinates within its chunk into one ordered number;
   *     empty if the unit is no chunk or is too large for that
   */
  public record Merge(List<Long> strides) implements Method {}

  /** Probes a hash table. On a key marked in {@code nullsMatch}, NULL equals NULL. */
  public record Hash(List<Boolean> nullsMatch) implements Method {}

  /** Compares every pair. */
  public record NestedLoop(List<Boolean> nullsMatch) implements Method {}

  /**
   * Finds the right cells within the shape around each left cell. With {@code classes}, that is the
   * widest of their shapes.
   */
  public record Similarity(Shape shape, @Nullable RadiusClasses classes, Set<Watch> watches)
      implements Method {
    public static Similarity of(Shape shape) {
      return new Similarity(shape, null, Set.of());
    }
  }

  /** A hash join whose right side consists of its keys alone, and in which NULL matches nothing. */
  public static JoinSpec onKeys(
      Kind kind, List<Integer> leftKeys, List<ColumnType> leftTypes, List<ColumnType> keyTypes) {
    return new JoinSpec(
        kind,
        new Hash(Collections.nCopies(leftKeys.size(), false)),
        leftKeys,
        Batch.columnRange(0, leftKeys.size()),
        null,
        leftTypes,
        keyTypes,
        null);
  }

  public List<Integer> keys(Side side) {
    return side.pick(leftKeys, rightKeys);
  }

  public List<ColumnType> types(Side side) {
    return side.pick(leftTypes, rightTypes);
  }

  /** The shape of a similarity join, or null for any other. */
  public @Nullable Shape shape() {
    return method instanceof Similarity similarity ? similarity.shape : null;
  }

  public @Nullable RadiusClasses classes() {
    return method instanceof Similarity similarity ? similarity.classes : null;
  }

  public boolean watches(Watch watch) {
    return method instanceof Similarity similarity && similarity.watches.contains(watch);
  }

  /**
   * The distance to search by, if the join keeps each left row's nearest matches and a k-d tree can
   * find them.
   */
  public @Nullable Metric metric() {
    boolean searches =
        ranking != null && !ranking.keepsAll() && ranking.by.isEmpty() && classes() == null;
    return searches ? Metric.of(requireNonNull(shape())) : null;
  }

  /** The columns of a side that the join itself reads, its keys first. */
  public List<Integer> columnsRead(Side side) {
    RadiusClasses classes = classes();
    int first = side.pick(0, leftTypes.size());
    Stream<Integer> tested =
        Stream.concat(
                Stream.ofNullable(residual), ranking == null ? Stream.of() : ranking.by.stream())
            .flatMap(Expr::inputs)
            .map(column -> column - first);
    return Streams.concat(
            keys(side).stream(),
            tested,
            Stream.ofNullable(classes).map(both -> both.of(side).column()))
        .filter(column -> column >= 0 && column < types(side).size())
        .distinct()
        .toList();
  }

  /**
   * The same join of sides that have these types. The functions say where each column that it reads
   * now lies in its side.
   */
  public JoinSpec over(
      List<ColumnType> lefts,
      IntUnaryOperator leftPlace,
      List<ColumnType> rights,
      IntUnaryOperator rightPlace) {
    int width = leftTypes.size();
    UnaryOperator<Expr> moved =
        expr ->
            renumber(
                expr,
                column ->
                    column < width
                        ? leftPlace.applyAsInt(column)
                        : lefts.size() + rightPlace.applyAsInt(column - width));
    Method other =
        method instanceof Similarity old && old.classes != null
            ? new Similarity(
                old.shape,
                new RadiusClasses(
                    old.classes.left().moved(leftPlace),
                    old.classes.right().moved(rightPlace),
                    old.classes.shapes()),
                old.watches)
            : method;
    return new JoinSpec(
        kind,
        other,
        leftKeys.stream().map(leftPlace::applyAsInt).toList(),
        rightKeys.stream().map(rightPlace::applyAsInt).toList(),
        residual == null ? null : moved.apply(residual),
        lefts,
        rights,
        ranking == null
            ? null
            : new Ranking(
                ranking.keep,
                ranking.annotated,
                ranking.keepsTies,
                ranking.by.stream().map(moved).toList(),
                ranking.round));
  }

  /** The same join of sides that have more columns after their own. */
  public JoinSpec over(List<ColumnType> lefts, List<ColumnType> rights) {
    return over(lefts, IntUnaryOperator.identity(), rights, IntUnaryOperator.identity());
  }

  /** For each key, whether NULL equals NULL on it. */
  public List<Boolean> nullsMatch() {
    if (method instanceof Hash hash) {
      return hash.nullsMatch;
    }
    return method instanceof NestedLoop loop
        ? loop.nullsMatch
        : Collections.nCopies(leftKeys.size(), false);
  }

  public JoinSpec withKind(Kind other) {
    return new JoinSpec(
        other, method, leftKeys, rightKeys, residual, leftTypes, rightTypes, ranking);
  }

  public JoinSpec withMethod(Method other) {
    return new JoinSpec(kind, other, leftKeys, rightKeys, residual, leftTypes, rightTypes, ranking);
  }

  public JoinSpec withRanking(@Nullable Ranking other) {
    return new JoinSpec(kind, method, leftKeys, rightKeys, residual, leftTypes, rightTypes, other);
  }

  /** A similarity join of the given kind that finds the same pairs with the sides swapped. */
  public JoinSpec swapped(Kind other) {
    int lefts = leftTypes.size();
    IntUnaryOperator place = column -> column < lefts ? column + rightTypes.size() : column - lefts;
    Expr condition = residual == null ? null : renumber(residual, place);
    Similarity old = (Similarity) method;
    return new JoinSpec(
        other,
        new Similarity(
            old.shape.mirrored(),
            old.classes == null ? null : old.classes.swapped(),
            Set.copyOf(Sets.difference(old.watches, Set.of(Watch.CANDIDATES)))),
        rightKeys,
        leftKeys,
        condition,
        rightTypes,
        leftTypes,
        null);
  }

  /** The same expression over columns in other places. */
  public static Expr renumber(Expr expr, IntUnaryOperator place) {
    UnaryOperator<List<Expr>> all =
        arguments -> arguments.stream().map(argument -> renumber(argument, place)).toList();
    if (expr instanceof Expr.Input input) {
      return new Expr.Input(place.applyAsInt(input.index()), input.type());
    } else if (expr instanceof Expr.Call call) {
      return new Expr.Call(call.function(), all.apply(call.arguments()), call.type());
    }
    return expr instanceof Expr.Library call
        ? new Expr.Library(call.term(), all.apply(call.arguments()), call.type())
        : expr;
  }

  public List<ColumnType> pairTypes() {
    return Stream.concat(leftTypes.stream(), rightTypes.stream()).toList();
  }

  public List<ColumnType> outputTypes() {
    if (method instanceof Sampling sampling) {
      return sampling.sampledTypes();
    } else if (ranking != null) {
      List<ColumnType> types = new ArrayList<>(pairTypes());
      types.addAll(ranking.annotated ? List.of(ColumnType.DOUBLE, ColumnType.BOOLEAN) : List.of());
      types.addAll(ranking.round instanceof Home ? List.of(ColumnType.DOUBLE) : List.of());
      return types;
    }
    return kind.yieldsPairs() ? pairTypes() : leftTypes;
  }

  /**
   * Whether a row of this side may be joined on several nodes, none of which sees all its matches.
   */
  public boolean mayCopy(Side side) {
    return !kind.keepsUnmatched(side)
        && !(side == Side.LEFT
            && (ranking != null || kind == Kind.SEMI || watches(Watch.CANDIDATES)));
  }
}
