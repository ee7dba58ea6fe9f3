package dev.skewer.node.shuffle;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.operator.aggregate.GroupTable;
import dev.skewer.node.protocol.Partition;
import dev.skewer.node.protocol.UnitMapping;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Maps the rows of one side of an equi-join to units. */
final class KeyRouter implements Router {
  private final UnitMapping.ByKey mapping;
  private final @Nullable GroupTable chunks;
  private final @Nullable BloomFilter bloom;

  KeyRouter(UnitMapping.ByKey mapping) {
    this.mapping = mapping;
    this.bloom =
        mapping.sieve() == null || mapping.sieve().bloom().length == 0
            ? null
            : new BloomFilter(mapping.sieve().bloom());
    if (mapping.partition() instanceof Partition.Chunks listed) {
      List<ColumnType> types = Collections.nCopies(listed.tilings().size(), ColumnType.BIGINT);
      chunks = new GroupTable(types);
      chunks.groupsOf(Values.batch(types, listed.chunks()).columns(), listed.chunks().size());
    } else {
      chunks = null;
    }
  }

  @Override
  public void route(Batch batch, SliceBuffers buffers) {
    List<Column> keys = batch.columns(mapping.keys());
    int[] units = units(keys, batch.size());
    if (mapping.sieve() != null) {
      buffers.skip(sift(keys, mapping.sieve(), units));
    }
    boolean[] unmatchable = Column.anyNull(batch.columns(mapping.strictKeys()));
    for (int row = 0; row < units.length; row++) {
      units[row] =
          units[row] < 0 || (unmatchable != null && unmatchable[row])
              ? mapping.strayUnit()
              : units[row];
    }
    buffers.scatter(batch, units);
  }

  private int[] units(List<Column> keys, int size) {
    if (mapping.partition() instanceof Partition.Chunks listed) {
      return requireNonNull(chunks).find(chunkNumbers(keys, listed.tilings()), size);
    }
    int[] units = new int[size];
    if (mapping.partition() instanceof Partition.Radix radix) {
      Column key = keys.get(0);
      long[] ranks = key.leadingBits();
      int[] unitOfBucket = radix.unitOfBucket();
      long first = radix.firstBucket();
      long last = first + unitOfBucket.length - 1;
      for (int row = 0; row < size; row++) {
        units[row] =
            key.isNull(row)
                ? 0
                : unitOfBucket[
                    (int) (Math.max(first, Math.min(last, ranks[row] >> radix.shift())) - first)];
      }
      return units;
    }
    Partition.Hashed hashed = (Partition.Hashed) mapping.partition();
    long[] hashes =
        Column.hash(hashed.tilings().isEmpty() ? keys : chunkNumbers(keys, hashed.tilings()), size);
    for (int row = 0; row < size; row++) {
      units[row] = (int) (((hashes[row] & 0xffffffffL) * hashed.units()) >>> 32);
    }
    return units;
  }

  /** Marks the rows whose key the other side lacks with -1, and returns how many there are. */
  private int sift(List<Column> keys, UnitMapping.Sieve sieve, int[] units) {
    long[] ranks = keys.get(0).leadingBits();
    long[] hashes = bloom == null ? ranks : Column.hash(keys, units.length);
    int removed = 0;
    for (int row = 0; row < units.length; row++) {
      if (ranks[row] < sieve.lowest()
          || ranks[row] > sieve.highest()
          || (bloom != null && !bloom.mayContain(hashes[row]))) {
        units[row] = -1;
        removed++;
      }
    }
    return removed;
  }

  private static List<Column> chunkNumbers(List<Column> keys, List<Dimension.Tiling> tilings) {
    return IntStream.range(0, keys.size())
        .mapToObj(key -> tilings.get(key).chunksOf(keys.get(key)))
        .toList();
  }
}
