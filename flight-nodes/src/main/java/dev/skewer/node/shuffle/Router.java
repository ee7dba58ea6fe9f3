package dev.skewer.node.shuffle;

import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.protocol.UnitMapping;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;

/** Carries out a {@link UnitMapping}. It keeps no state, so threads may share it. */
@FunctionalInterface
public interface Router {
  /** Puts the rows of a batch, which is not empty, in their units. */
  void route(Batch batch, SliceBuffers buffers);

  static Router of(UnitMapping mapping) {
    if (mapping instanceof UnitMapping.ByKey byKey) {
      return new KeyRouter(byKey);
    } else if (mapping instanceof UnitMapping.ByPlacement placement) {
      return (batch, buffers) -> buffers.scatter(batch, unitsByPlacement(placement, batch));
    } else if (mapping instanceof UnitMapping.Subdivided parts) {
      return (batch, buffers) -> buffers.scatter(batch, unitsByParts(parts, batch));
    } else if (mapping instanceof UnitMapping.ByTree splits) {
      return (batch, buffers) ->
          buffers.scatter(
              batch, unitsBySplits(splits, splits.space().coordinates(batch), batch.size()));
    } else if (mapping instanceof UnitMapping.ByRowNumber numbers) {
      return (batch, buffers) -> buffers.scatter(batch, unitsByRowNumber(numbers, batch));
    } else if (mapping instanceof UnitMapping.ByColumn named) {
      return (batch, buffers) ->
          buffers.scatter(
              batch,
              Arrays.stream(batch.column(named.column()).longs(), 0, batch.size())
                  .mapToInt(unit -> (int) unit)
                  .toArray());
    } else if (mapping instanceof UnitMapping.ByRegions regions) {
      return new RegionRouter(regions);
    }
    return (batch, buffers) -> buffers.add(0, batch);
  }

  private static int[] unitsByPlacement(UnitMapping.ByPlacement mapping, Batch batch) {
    mapping.schema().check(batch);
    long[][] numbers =
        mapping.schema().chunksOf(batch).stream().map(Column::longs).toArray(long[][]::new);
    long[] chunk = new long[numbers.length];
    int[] units = new int[batch.size()];
    for (int row = 0; row < units.length; row++) {
      boolean sameChunk = row > 0;
      for (int d = 0; d < chunk.length; d++) {
        sameChunk &= chunk[d] == numbers[d][row];
        chunk[d] = numbers[d][row];
      }
      units[row] = sameChunk ? units[row - 1] : mapping.unitOf(chunk);
    }
    return units;
  }

  private static int[] unitsByParts(UnitMapping.Subdivided mapping, Batch batch) {
    int[] units = unitsByPlacement(mapping.whole(), batch);
    long[] hashes =
        Column.hash(batch.columns(mapping.whole().schema().dimensionColumns()), batch.size());
    int[] first = mapping.firstPart();
    for (int row = 0; row < units.length; row++) {
      int unit = units[row];
      units[row] = first[unit] + Math.floorMod(hashes[row], first[unit + 1] - first[unit]);
    }
    return units;
  }

  private static int[] unitsByRowNumber(UnitMapping.ByRowNumber mapping, Batch batch) {
    Column column = batch.column(mapping.column());
    long[] numbers = column.longs();
    int[] unitOfSplit = mapping.unitOfSplit();
    int anyUnit = ThreadLocalRandom.current().nextInt(mapping.units());
    int[] units = new int[batch.size()];
    for (int row = 0; row < units.length; row++) {
      units[row] =
          column.isNull(row) ? anyUnit : unitOfSplit[(int) (numbers[row] >> Split.ROW_BITS)];
    }
    return units;
  }

  /** All rows descend together, a level at a time, so that their steps overlap in the processor. */
  static int[] unitsBySplits(UnitMapping.ByTree mapping, double[][] coordinates, int size) {
    int[] axes = mapping.axes();
    double[] cuts = mapping.cuts();
    int[] nodes = new int[size];
    for (int width = 1; width < mapping.units(); width *= 2) {
      for (int row = 0; row < nodes.length; row++) {
        int node = nodes[row];
        nodes[row] = 2 * node + (coordinates[axes[node]][row] >= cuts[node] ? 2 : 1);
      }
    }
    for (int row = 0; row < nodes.length; row++) {
      nodes[row] -= cuts.length;
    }
    return nodes;
  }
}
