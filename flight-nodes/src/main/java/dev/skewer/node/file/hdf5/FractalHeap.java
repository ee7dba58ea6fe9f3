package dev.skewer.node.file.hdf5;

import com.google.common.base.Preconditions;
import com.google.common.math.LongMath;
import dev.skewer.node.file.codec.Checksums;
import java.io.IOException;
import java.math.RoundingMode;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/**
 * Where an object with many attributes or links keeps them. Small ones lie in a table of blocks,
 * whose first two rows have blocks of one size and each later row blocks twice as large. Beyond
 * some size a block is itself such a table. Huge ones lie apart, listed in a B-tree.
 */
final class FractalHeap {
  private static final int BLOCKS_HAVE_CHECKSUMS = 2;

  private final Hdf5File file;
  private final boolean checksums;
  private final long hugeObjects;
  private final int width;
  private final long firstBlockBytes;
  private final long maxDirectBytes;
  private final int offsetBytes;
  private final int sizeBytes;
  private final long root;
  private final int rootRows;
  private final Map<Long, byte[]> blocks = new HashMap<>();

  FractalHeap(Hdf5File file, long address) throws IOException {
    this.file = file;
    if (file.at(address, 9, "FRHP").skip(3).small(2) > 0) {
      throw Hdf5File.unsupported("a compressed heap of names");
    }
    Fields head =
        file.checked(address, 22 + 12L * file.lengthBytes() + 3L * file.addressBytes(), "FRHP")
            .skip(5);
    checksums = (head.small(1) & BLOCKS_HAVE_CHECKSUMS) != 0;
    long maxManaged = head.number(4);
    hugeObjects = head.skip(file.lengthBytes()).address();
    width = head.skip(9L * file.lengthBytes() + file.addressBytes()).small(2);
    firstBlockBytes = head.length();
    maxDirectBytes = head.length();
    offsetBytes = (head.small(2) + 7) / 8;
    sizeBytes = Math.min(BTrees.bytesFor(maxDirectBytes - 1), BTrees.bytesFor(maxManaged));
    root = head.skip(2).address();
    rootRows = head.small(2);
  }

  Fields get(Fields id) throws IOException {
    int first = id.small(1);
    return switch (first >> 4) {
      case 0 -> managed(root, rootRows, id.number(offsetBytes), id.number(sizeBytes));
      case 1 -> huge(id);
      default -> id.part((first & 15) + 1L);
    };
  }

  private Fields managed(long table, int rows, long offset, long length) throws IOException {
    if (rows == 0) {
      return direct(table, firstBlockBytes, offset, length);
    }
    int headBytes = 1 + file.addressBytes() + offsetBytes;
    Fields entries =
        file.checked(table, 4 + headBytes + (long) rows * width * file.addressBytes(), "FHIB")
            .skip(headBytes);
    long rest = offset;
    for (int row = 0; row < rows; row++) {
      long blockBytes = firstBlockBytes << Math.max(0, row - 1);
      if (rest < blockBytes * width) {
        long block =
            entries.skip(((long) row * width + rest / blockBytes) * file.addressBytes()).address();
        int innerRows =
            LongMath.log2(blockBytes, RoundingMode.FLOOR)
                - LongMath.log2(firstBlockBytes * width, RoundingMode.FLOOR)
                + 1;
        return blockBytes <= maxDirectBytes
            ? direct(block, blockBytes, rest % blockBytes, length)
            : managed(block, innerRows, rest % blockBytes, length);
      }
      rest -= blockBytes * width;
    }
    throw new IOException("an object lies outside its heap");
  }

  /** A block's checksum lies in its head, and counts as zero there. */
  private Fields direct(long address, long blockBytes, long offset, long length)
      throws IOException {
    byte[] block = blocks.get(address);
    if (block == null) {
      block = file.bytes(address, blockBytes);
      int at = 5 + file.addressBytes() + offsetBytes;
      if (checksums) {
        int stored = (int) new Fields(block, file).skip(at).number(4);
        Arrays.fill(block, at, at + 4, (byte) 0);
        Preconditions.checkArgument(
            stored == Checksums.lookup3(block, block.length),
            "the heap at byte %s fails its checksum",
            address);
      }
      blocks.put(address, block);
    }
    return new Fields(block, file).skip(offset).part(length);
  }

  private Fields huge(Fields id) throws IOException {
    if (id.remaining() >= file.addressBytes() + file.lengthBytes()) {
      return file.at(id.address(), id.length(), "");
    }
    long wanted = id.number(Math.min(Long.BYTES, id.remaining()));
    for (Fields listed : BTrees.recordsOfVersion2(file, hugeObjects)) {
      long address = listed.address();
      long length = listed.length();
      if (listed.length() == wanted) {
        return file.at(address, length, "");
      }
    }
    throw new IOException("a heap lacks one of its objects");
  }
}
