package dev.skewer.optimizer.rule;

import com.google.common.collect.Lists;
import dev.skewer.optimizer.rel.Fence;
import dev.skewer.optimizer.rel.GridInput;
import dev.skewer.optimizer.rel.Interpolation;
import dev.skewer.optimizer.rel.Unnest;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.type.RelDataTypeField;
import org.apache.calcite.sql2rel.RelFieldTrimmer;
import org.apache.calcite.tools.RelBuilder;
import org.apache.calcite.util.ImmutableBitSet;
import org.apache.calcite.util.mapping.Mapping;
import org.apache.calcite.util.mapping.MappingType;
import org.apache.calcite.util.mapping.Mappings;

/**
 * Drops unused columns, and leaves a join's inputs none but those it needs, since each is moved.
 */
public final class ColumnTrimmer extends RelFieldTrimmer {
  private final RelBuilder builder;

  ColumnTrimmer(RelBuilder builder) {
    super(null, builder);
    this.builder = builder;
  }

  /**
   * Calcite finds this by reflection. The fence stays, or projections on both sides of it would be
   * merged.
   */
  public RelFieldTrimmer.TrimResult trimFields(
      Fence fence, ImmutableBitSet used, Set<RelDataTypeField> extra) {
    RelFieldTrimmer.TrimResult input = trimChild(fence, fence.getInput(), used, extra);
    return result(new Fence(input.left), input.right);
  }

  @Override
  protected RelFieldTrimmer.TrimResult trimChild(
      RelNode rel, RelNode input, ImmutableBitSet used, Set<RelDataTypeField> extra) {
    RelFieldTrimmer.TrimResult trimmed = super.trimChild(rel, input, used, extra);
    if (!(rel instanceof Join)
        || !rel.getVariablesSet().isEmpty()
        || used.isEmpty()
        || trimmed.left.getRowType().getFieldCount() == used.cardinality()) {
      return trimmed;
    }
    return result(picked(trimmed, used), mappingTo(used, input));
  }

  /**
   * Calcite finds this by reflection. The lists are always needed, since they decide how many rows
   * there are.
   */
  public RelFieldTrimmer.TrimResult trimFields(
      Unnest unnest, ImmutableBitSet used, Set<RelDataTypeField> extra) {
    int lists = unnest.lists();
    ImmutableBitSet kept = used.union(ImmutableBitSet.range(lists + 1));
    ImmutableBitSet needed =
        kept.except(ImmutableBitSet.range(lists + 1)).shift(-1).union(ImmutableBitSet.range(lists));
    RelFieldTrimmer.TrimResult input = trimChild(unnest, unnest.getInput(), needed, Set.of());
    return result(new Unnest(picked(input, needed), lists), mappingTo(kept, unnest));
  }

  /** Calcite finds this by reflection. */
  public RelFieldTrimmer.TrimResult trimFields(
      Interpolation rel, ImmutableBitSet used, Set<RelDataTypeField> extra) {
    int width = rel.getLeft().getRowType().getFieldCount();
    ImmutableBitSet points =
        used.intersect(ImmutableBitSet.range(width))
            .union(
                ImmutableBitSet.of(Lists.transform(rel.terms().keys(), Interpolation.Key::point)));
    ImmutableBitSet cells =
        gridColumns(rel, used.except(ImmutableBitSet.range(width)).shift(-width));
    return result(
        new Interpolation(
            picked(trimChild(rel, rel.getLeft(), points, Set.of()), points),
            picked(trimChild(rel, rel.getRight(), cells, Set.of()), cells),
            rel.terms().withPoints(points::indexOf)),
        mappingTo(points.union(cells.shift(width)), rel));
  }

  /**
   * Under NEAREST SKIP NULLS a value decides which cell the coordinates are of, so one must stay.
   */
  private static ImmutableBitSet gridColumns(Interpolation rel, ImmutableBitSet used) {
    GridInput grid = GridInput.of(rel.getRight());
    if (grid != null && rel.terms().skipsNulls() && !rel.terms().linear()) {
      List<Integer> values =
          IntStream.range(0, grid.columns().size())
              .filter(column -> grid.soleDimension(grid.columns().get(column)) < 0)
              .boxed()
              .toList();
      if (!values.isEmpty() && values.stream().noneMatch(used::get)) {
        return used.set(values.get(0));
      }
    }
    return used.isEmpty() ? ImmutableBitSet.of(0) : used;
  }

  private RelNode picked(RelFieldTrimmer.TrimResult trimmed, ImmutableBitSet columns) {
    builder.push(trimmed.left);
    return builder
        .project(builder.fields(columns.asList().stream().map(trimmed.right::getTarget).toList()))
        .build();
  }

  private static Mapping mappingTo(ImmutableBitSet kept, RelNode rel) {
    Mapping mapping =
        Mappings.create(
            MappingType.INVERSE_SURJECTION, rel.getRowType().getFieldCount(), kept.cardinality());
    kept.forEachInt(field -> mapping.set(field, kept.indexOf(field)));
    return mapping;
  }
}
