package dev.skewer.node.file.hdf5;

import com.google.common.collect.ImmutableList;
import com.google.common.math.IntMath;
import com.google.common.math.LongMath;
import com.google.common.primitives.Longs;
import java.io.IOException;
import java.math.RoundingMode;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Where the chunks of a dataset lie. The array-like indexes number the chunks as if the dataset had
 * grown to its limits, and the extensible one puts the unlimited dimension first.
 */
final class ChunkIndex {
  /** The kinds, in the order of their numbers in a file. */
  enum Kind {
    OLD_TREE,
    SINGLE,
    IMPLICIT,
    FIXED_ARRAY,
    EXTENSIBLE_ARRAY,
    TREE;

    /** They are declared in the order of their numbers in a layout message. */
    static final ImmutableList<Kind> BY_CODE = ImmutableList.copyOf(values());
  }

  /** {@code skipped} has a bit for each filter that was not applied to this chunk. */
  record Chunk(long address, long bytes, int skipped) {}

  private final Hdf5File file;
  private final int[] chunk;
  private final long chunkBytes;

  /** How far apart the numbers of neighbouring chunks are, along each dimension. */
  private final long[] strides;

  private final Map<Long, Chunk> chunks = new HashMap<>();
  private final long implicitStart;

  /** {@code root} is the index itself, or for a single or an implicit one the first chunk. */
  ChunkIndex(Hdf5File file, Kind kind, Chunk root, Dataspace space, int[] chunk, long chunkBytes)
      throws IOException {
    this.file = file;
    this.chunk = chunk;
    this.chunkBytes = chunkBytes;
    boolean isTree = kind == Kind.OLD_TREE || kind == Kind.TREE;
    this.strides = new long[chunk.length];
    long stride = 1;
    for (int d = chunk.length - 1; d >= 0; d--) {
      if (isTree || space.limits()[d] != Fields.NONE) {
        strides[d] = stride;
        stride =
            Math.multiplyExact(
                stride,
                LongMath.divide(
                    isTree ? space.shape()[d] : space.limits()[d], chunk[d], RoundingMode.CEILING));
      }
    }
    int unlimited = isTree ? -1 : Longs.indexOf(space.limits(), Fields.NONE);
    if (unlimited >= 0) {
      strides[unlimited] = stride;
    }
    this.implicitStart = kind == Kind.IMPLICIT ? root.address : Fields.NONE;
    switch (root.address == Fields.NONE ? Kind.IMPLICIT : kind) {
      case OLD_TREE ->
          BTrees.visitVersion1(
              file,
              root.address,
              8 * (chunk.length + 2),
              (key, child) ->
                  add(new Chunk(child, key.number(4), (int) key.number(4)), key, true, space));
      case SINGLE -> chunks.put(0L, root);
      case IMPLICIT -> {}
      case FIXED_ARRAY -> readFixedArray(root.address);
      case EXTENSIBLE_ARRAY -> readExtensibleArray(root.address);
      case TREE ->
          BTrees.recordsOfVersion2(file, root.address)
              .forEach(
                  listed ->
                      add(
                          entry(listed.part(listed.remaining() - 8L * chunk.length)),
                          listed,
                          false,
                          space));
    }
  }

  /** Null if the chunk with these numbers along the dimensions was never written. */
  @Nullable Chunk find(int[] index) {
    long number = IntStream.range(0, index.length).mapToLong(d -> index[d] * strides[d]).sum();
    return implicitStart == Fields.NONE
        ? chunks.get(number)
        : new Chunk(implicitStart + number * chunkBytes, chunkBytes, 0);
  }

  private void add(Chunk found, Fields place, boolean inCells, Dataspace space) {
    long number = 0;
    for (int d = 0; d < chunk.length; d++) {
      long index = place.number(8) / (inCells ? chunk[d] : 1);
      if (index * chunk[d] >= space.shape()[d]) {
        return;
      }
      number += index * strides[d];
    }
    chunks.put(number, found);
  }

  /** An address and, if the dataset has filters, a size and the filters that were skipped. */
  private Chunk entry(Fields entry) {
    long address = entry.address();
    return entry.remaining() == 0
        ? new Chunk(address, chunkBytes, 0)
        : new Chunk(address, entry.number(entry.remaining() - 4), (int) entry.number(4));
  }

  private void addEntries(Fields entries, long count, int entryBytes, long first) {
    for (long number = first; number < first + count; number++) {
      Chunk found = entry(entries.part(entryBytes));
      if (found.address != Fields.NONE) {
        chunks.put(number, found);
      }
    }
  }

  /**
   * A long block is cut into pages, of which only those that {@code written} marks, from this bit
   * on, exist.
   */
  private void addPages(
      long address,
      long count,
      long pageSize,
      int entryBytes,
      long first,
      byte[] written,
      long firstBit)
      throws IOException {
    for (long page = 0; page * pageSize < count; page++) {
      long bit = firstBit + page;
      if ((written[(int) (bit / 8)] & (0x80 >> (bit % 8))) != 0) {
        long size = Math.min(pageSize, count - page * pageSize);
        addEntries(
            file.checked(address + page * (pageSize * entryBytes + 4), size * entryBytes, ""),
            size,
            entryBytes,
            first + page * pageSize);
      }
    }
  }

  private void readFixedArray(long address) throws IOException {
    Fields head =
        file.checked(address, 8L + file.lengthBytes() + file.addressBytes(), "FAHD").skip(2);
    int entryBytes = head.small(1);
    long pageSize = 1L << head.small(1);
    long count = head.length();
    long block = head.address();
    int headBytes = 6 + file.addressBytes();
    if (block == Fields.NONE) {
      return;
    } else if (count <= pageSize) {
      addEntries(
          file.checked(block, headBytes + count * entryBytes, "FADB").skip(headBytes - 4),
          count,
          entryBytes,
          0);
      return;
    }
    long flagBytes = (LongMath.divide(count, pageSize, RoundingMode.CEILING) + 7) / 8;
    byte[] written =
        file.checked(block, headBytes + flagBytes, "FADB").skip(headBytes - 4).take(flagBytes);
    addPages(block + headBytes + flagBytes + 4, count, pageSize, entryBytes, 0, written, 0);
  }

  /**
   * The first entries lie in the index block itself. The rest lie in groups of data blocks, where
   * in turn the blocks' size and their number double. The first groups are listed in the index
   * block, and each later one in a block of its own.
   */
  private void readExtensibleArray(long address) throws IOException {
    Fields head =
        file.checked(address, 12 + 6L * file.lengthBytes() + file.addressBytes(), "EAHD").skip(2);
    int entryBytes = head.small(1);
    int numberBits = head.small(1);
    int ownEntries = head.small(1);
    int firstSize = head.small(1);
    int pointers = head.small(1);
    long pageSize = 1L << head.small(1);
    long indexBlock = head.skip(6L * file.lengthBytes()).address();
    if (indexBlock == Fields.NONE) {
      return;
    }
    int groups = 1 + numberBits - IntMath.log2(firstSize, RoundingMode.UNNECESSARY);
    int ownGroups = 2 * IntMath.log2(pointers, RoundingMode.UNNECESSARY);
    int indexHead = 6 + file.addressBytes();
    int blockHead = indexHead + (numberBits + 7) / 8;
    Fields index =
        file.checked(
                indexBlock,
                indexHead
                    + (long) ownEntries * entryBytes
                    + (2L * (pointers - 1) + groups - ownGroups) * file.addressBytes(),
                "EAIB")
            .skip(indexHead - 4);
    addEntries(index, ownEntries, entryBytes, 0);
    long first = ownEntries;
    for (int group = 0; group < groups; group++) {
      long blocks = 1L << (group / 2);
      long size = (long) firstSize << ((group + 1) / 2);
      long pages = size > pageSize ? size / pageSize : 0;
      long flagBytes = blocks * ((pages + 7) / 8);
      long own = group < ownGroups ? indexBlock : index.address();
      Fields listed =
          group < ownGroups || own == Fields.NONE
              ? index
              : file.checked(own, blockHead + flagBytes + blocks * file.addressBytes(), "EASB")
                  .skip(blockHead - 4);
      byte[] written = listed.take(group < ownGroups || own == Fields.NONE ? 0 : flagBytes);
      for (long block = 0; own != Fields.NONE && block < blocks; block++) {
        long data = listed.address();
        if (data != Fields.NONE && pages == 0) {
          addEntries(
              file.checked(data, blockHead + size * entryBytes, "EADB").skip(blockHead - 4),
              size,
              entryBytes,
              first + block * size);
        } else if (data != Fields.NONE) {
          addPages(
              data + blockHead + 4,
              size,
              pageSize,
              entryBytes,
              first + block * size,
              written,
              block * pages);
        }
      }
      first += blocks * size;
    }
  }
}
