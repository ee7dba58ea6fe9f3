package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.shape.Reach;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.data.shape.Stencil;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.UnitMapping;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The similarity join of one unit: a {@link Finder} that suits its cells, then the exact test. */
final class SimilarityKernel implements Kernel {
  /** For fewer right cells than this, building anything costs more than trying them all. */
  private static final int FEW_CELLS = 8;

  /** What all units of a join have in common. */
  record Geometry(
      UnitMapping.Space left, UnitMapping.Space right, Reach reach, @Nullable Stencil stencil) {
    static Geometry of(JoinSpec spec, Shape shape) {
      boolean whole =
          spec.leftKeys().stream()
              .allMatch(key -> spec.leftTypes().get(key).layout() == ColumnType.Layout.LONGS);
      return new Geometry(
          new UnitMapping.Space(shape, spec.leftKeys()),
          new UnitMapping.Space(shape, spec.rightKeys()),
          new Reach(shape),
          whole ? Stencil.of(shape) : null);
    }

    ShapeFilter filter(Batch leftCells, Batch rightCells) {
      return new ShapeFilter(
          left.shape(),
          reach,
          leftCells.columns(left.columns()),
          rightCells.columns(right.columns()));
    }
  }

  private final Geometry geometry;
  private final Batch right;
  private final Finder finder;

  SimilarityKernel(Batch right, Geometry geometry) {
    this.geometry = geometry;
    this.right = right;
    List<Column> cells = right.columns(geometry.right.columns());
    Finder special = null;
    if (right.size() > FEW_CELLS) {
      special =
          geometry.stencil == null
              ? null
              : SweepFinder.of(cells, geometry.left.columns(), geometry.stencil);
      special =
          special != null
              ? special
              : ProbeFinder.of(cells, geometry.left.columns(), geometry.left.shape());
    }
    this.finder =
        special != null
            ? special
            : new IndexFinder(right, geometry.right, geometry.left, geometry.reach);
  }

  @Override
  public void match(Batch left, Pairs pairs) {
    if (finder.isExact()) {
      finder.find(left, pairs);
      return;
    }
    ShapeFilter filter = geometry.filter(left, right);
    Pairs candidates =
        new Pairs(
            (long) left.size() * right.size(),
            found -> {
              pairs.candidates += found.count;
              filter.apply(found);
              for (int i = 0; i < found.count; i++) {
                pairs.add(found.probeRows[i], found.buildRows[i]);
              }
            });
    finder.find(left, candidates);
    candidates.flush();
  }

  @Override
  public long heapBytes() {
    return finder.heapBytes();
  }

  @Override
  public String name() {
    return finder.name();
  }
}
