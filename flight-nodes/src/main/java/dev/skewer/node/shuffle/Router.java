package dev.skewer.node.shuffle;

import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.operator.join.NeighbourUnits;
import dev.skewer.node.protocol.UnitMapping;
import java.util.Arrays;
import java.util.List;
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
          buffers.scatter(batch, splits.unitsOf(splits.space().coordinates(batch), batch.size()));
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
    } else if (mapping instanceof UnitMapping.ByClass classes) {
      return byClass(classes);
    } else if (mapping instanceof UnitMapping.ByNearest nearest) {
      NeighbourUnits units = new NeighbourUnits(nearest);
      return (batch, buffers) -> buffers.scatter(batch, units.homes(batch));
    } else if (mapping instanceof UnitMapping.ByKeyDistance within) {
      return byKeyDistance(within);
    }
    return (batch, buffers) -> buffers.add(0, batch);
  }

  private static Router byClass(UnitMapping.ByClass mapping) {
    List<RegionRouter> routers = mapping.mappings().stream().map(RegionRouter::new).toList();
    return (batch, buffers) -> {
      int[][] rows = mapping.sizes().rowsBy(mapping.mappingOfClass(), batch);
      for (int own = 0; own < rows.length; own++) {
        if (rows[own].length > 0) {
          routers
              .get(own)
              .route(rows[own].length == batch.size() ? batch : batch.select(rows[own]), buffers);
        }
      }
    };
  }

  private static Router byKeyDistance(UnitMapping.ByKeyDistance mapping) {
    NeighbourUnits units = new NeighbourUnits(mapping.others());
    return (batch, buffers) ->
        units.forEachWithin(
            batch,
            batch.column(mapping.column()).doubles(),
            (rows, unit) -> buffers.add(unit, batch, rows, 0, rows.length));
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
}
