package dev.skewer.node.file.hdf5;

import com.google.common.base.Preconditions;
import dev.skewer.node.file.Limits;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Lists all the records of HDF5's two kinds of B-tree. */
final class BTrees {
  /**
   * What a node of version 2 has besides records and pointers: its signature, version, type and
   * checksum.
   */
  private static final int NODE_OVERHEAD = 10;

  private static final int MAX_DEPTH = 32;

  /** Takes the key and the address of each leaf's child. */
  interface Visitor {
    void visit(Fields key, long child) throws IOException;
  }

  private final Hdf5File file;
  private final Set<Long> seen = new HashSet<>();

  private BTrees(Hdf5File file) {
    this.file = file;
  }

  static void visitVersion1(Hdf5File file, long address, int keyBytes, Visitor visitor)
      throws IOException {
    new BTrees(file).visit(address, keyBytes, visitor, MAX_DEPTH);
  }

  private void visit(long address, int keyBytes, Visitor visitor, int above) throws IOException {
    Fields head = file.at(address, 8, "TREE").skip(1);
    int level = head.small(1);
    int count = head.small(2);
    Preconditions.checkArgument(level < above && seen.add(address), "a B-tree runs in a circle");
    Fields entries =
        file.at(
            address + 8 + 2L * file.addressBytes(),
            (long) count * (keyBytes + file.addressBytes()),
            "");
    for (int i = 0; i < count; i++) {
      Fields key = entries.part(keyBytes);
      if (level == 0) {
        visitor.visit(key, entries.address());
      } else {
        visit(entries.address(), keyBytes, visitor, level);
      }
    }
  }

  /** A node's own records come before those of its children. */
  static List<Fields> recordsOfVersion2(Hdf5File file, long address) throws IOException {
    Fields head =
        file.checked(address, 18L + file.addressBytes() + file.lengthBytes(), "BTHD").skip(2);
    int nodeBytes = head.small(4);
    int recordBytes = head.small(2);
    int depth = Limits.check(head.small(2), MAX_DEPTH, "levels of a B-tree");
    long root = head.skip(2).address();
    // A pointer counts its child's records, and all those below it, in as few bytes as the most
    // could take.
    long room = (long) nodeBytes - NODE_OVERHEAD;
    long below = room / recordBytes;
    int countBytes = bytesFor(below);
    int[] pointerBytes = new int[depth + 1];
    for (int level = 1; level <= depth; level++) {
      pointerBytes[level] = file.addressBytes() + countBytes + (level == 1 ? 0 : bytesFor(below));
      long own = (room - pointerBytes[level]) / (recordBytes + pointerBytes[level]);
      below = (own + 1) * below + own;
    }
    List<Fields> records = new ArrayList<>();
    if (root != Fields.NONE) {
      new BTrees(file)
          .collect(
              root,
              depth,
              head.small(2),
              new Sizes(recordBytes, countBytes, pointerBytes),
              records);
    }
    return records;
  }

  private record Sizes(int recordBytes, int countBytes, int[] pointerBytes) {}

  private void collect(long address, int level, int count, Sizes sizes, List<Fields> records)
      throws IOException {
    Preconditions.checkArgument(seen.add(address), "a B-tree runs in a circle");
    Fields node =
        file.checked(
                address,
                6 + (long) count * sizes.recordBytes + (count + 1L) * sizes.pointerBytes[level],
                level == 0 ? "BTLF" : "BTIN")
            .skip(2);
    for (int i = 0; i < count; i++) {
      records.add(node.part(sizes.recordBytes));
    }
    for (int i = 0; level > 0 && i <= count; i++) {
      Fields pointer = node.part(sizes.pointerBytes[level]);
      collect(pointer.address(), level - 1, pointer.small(sizes.countBytes), sizes, records);
    }
  }

  static int bytesFor(long most) {
    return (Long.SIZE - 1 - Long.numberOfLeadingZeros(most | 1)) / 8 + 1;
  }
}
