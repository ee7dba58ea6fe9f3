package dev.skewer.node.protocol;

import com.google.common.math.LongMath;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.array.GridTiling;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SqlState;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How a grid is sampled at the rows of a join's left side, which are called points.
 *
 * <p>The grid's cells are grouped into blocks, which are its chunks or tiles. Once it is located, a
 * point has a row for each block that holds cells which it needs, and for each combination of the
 * steps of the free axes. That row has the point's columns and then the {@link Tag}s.
 *
 * @param axes for a file, its dimensions in order and then any scalar coordinates
 * @param columns the right side's columns
 * @param keepsUnmatched whether a point outside the grid comes out, with NULLs
 */
public record Sampling(
    List<Axis> axes,
    boolean linear,
    boolean skipsNulls,
    boolean keepsUnmatched,
    List<ColumnType> pointTypes,
    List<Result> columns,
    Source source)
    implements JoinSpec.Method {
  /** What is taken along an axis. */
  public enum Use {
    /** Every step, since ON does not name the axis. */
    FREE,
    NEAREST,
    /** The steps on both sides, of which the nearest cell that has a value counts. */
    SURROUNDING,
    /** The steps on both sides, weighted. */
    LINEAR
  }

  /** Whether an axis is a longitude, and if so whether its last step is next to its first. */
  public enum Wrap {
    NONE,
    REGIONAL,
    GLOBAL
  }

  /** The BIGINT columns that follow a point's own. */
  public enum Tag {
    /** The point's number if its cells lie in several blocks, and otherwise NULL. */
    SHARED,
    /** Numbers the combination of the free axes' steps. */
    PROFILE,
    /** Before sampling the block, and afterwards the corner that a shared point's row holds. */
    PART,
    /** The join unit. Sampling drops it. */
    UNIT;

    /** Its column, after this many others. */
    @SuppressWarnings("EnumOrdinal") // They are declared in the order of their columns.
    public int after(int columns) {
      return columns + ordinal();
    }
  }

  /**
   * The steps of one axis. Unless it is free, their positions ascend.
   *
   * @param point the column that has the points' coordinates, or -1 for a free axis
   * @param ranks of the steps' coordinates
   * @param positions the coordinates less {@code origin}; a longitude may be a turn away
   * @param indexes where each step lies in its file
   * @param blocks each step's block, counted along this axis
   */
  public record Axis(
      String name,
      ColumnType type,
      Use use,
      int point,
      Wrap wrap,
      long origin,
      long[] ranks,
      double[] positions,
      int[] indexes,
      int[] blocks) {
    public int steps() {
      return ranks.length;
    }

    /** Whether a point may need two steps of it. */
    public boolean spreads() {
      return use == Use.SURROUNDING || use == Use.LINEAR;
    }

    public Axis asOneBlock() {
      return new Axis(
          name, type, use, point, wrap, origin, ranks, positions, indexes, new int[blocks.length]);
    }

    public Column valuesAt(int[] steps, boolean @Nullable [] nulls) {
      long[] picked = new long[steps.length];
      for (int i = 0; i < picked.length && ranks.length > 0; i++) {
        picked[i] = ranks[steps[i]];
      }
      return Dimension.values(picked, nulls, type);
    }
  }

  /**
   * A column of the right side: the coordinate on an axis, or, if that is -1, the cells' next
   * value.
   */
  public record Result(ColumnType type, int axis) {}

  /** Where the cells come from. */
  public sealed interface Source {
    /** How many join units hold blocks. One more follows, for the points that need no cell. */
    int units();
  }

  /**
   * Files, of which a node unpacks the tiles that its points need.
   *
   * @param filter a cell that fails it is absent
   * @param values computes the results that are no axes, from the scan's columns
   * @param stacked the axis along which the files follow each other, or -1 if there is one file
   * @param fileOfStep for that axis
   */
  public record InFiles(
      Operator.Scan scan,
      @Nullable Expr filter,
      List<Expr> values,
      List<GridTiling> tilings,
      int stacked,
      int[] fileOfStep,
      int unitsPerFile)
      implements Source {
    @Override
    public int units() {
      return unitsPerFile * tilings.size();
    }
  }

  /**
   * The join's right side, whose rows have a coordinate for each axis and then the values.
   *
   * @param blocks those that hold cells, in ascending order. Each is a unit.
   */
  public record InChunks(long[] blocks) implements Source {
    @Override
    public int units() {
      return blocks.length;
    }
  }

  /** What each axis's block number is multiplied by in the number of a block. */
  public static long[] blockStrides(List<Axis> axes) {
    long[] strides = new long[axes.size()];
    long stride = 1;
    for (int axis = axes.size() - 1; axis >= 0; axis--) {
      strides[axis] = stride;
      stride =
          LongMath.saturatedMultiply(
              stride, Arrays.stream(axes.get(axis).blocks).max().orElse(0) + 1L);
    }
    if (stride == Long.MAX_VALUE) {
      throw SqlState.LIMIT_EXCEEDED.error(
          "the grid spans too many chunks to be sampled; give it longer ones");
    }
    return strides;
  }

  public Sampling withAxes(List<Axis> others) {
    return new Sampling(others, linear, skipsNulls, keepsUnmatched, pointTypes, columns, source);
  }

  /** Whether a point's cells may lie in several blocks. */
  public boolean mayShare() {
    return axes.stream()
        .anyMatch(
            axis ->
                axis.spreads()
                    && Arrays.stream(axis.blocks).anyMatch(block -> block != axis.blocks[0]));
  }

  public List<ColumnType> resultTypes() {
    return Stream.concat(pointTypes.stream(), columns.stream().map(Result::type)).toList();
  }

  public List<ColumnType> locatedTypes() {
    return tagged(pointTypes, Tag.values().length);
  }

  /** The results, and the tags by which the rows of a shared point are put together. */
  public List<ColumnType> sampledTypes() {
    return tagged(resultTypes(), Tag.values().length - 1);
  }

  private static List<ColumnType> tagged(List<ColumnType> types, int tags) {
    return Stream.concat(types.stream(), Collections.nCopies(tags, ColumnType.BIGINT).stream())
        .toList();
  }
}
