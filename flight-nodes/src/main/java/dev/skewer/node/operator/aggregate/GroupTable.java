package dev.skewer.node.operator.aggregate;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchBuilder;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import java.util.Arrays;
import java.util.List;

/** Numbers the distinct keys it is shown, from 0, in an open-addressing hash table. */
public final class GroupTable {
  private final BatchBuilder keys;

  /** A group's number plus one, or 0 for a free slot. At most half are taken. */
  private int[] slots = new int[16];

  private long[] hashes = new long[8];

  /**
   * The hash of one fixed-width value is one-to-one, so until a NULL comes, equal hashes prove
   * equal keys.
   */
  private boolean hashIsKey;

  public GroupTable(List<ColumnType> keyTypes) {
    hashIsKey = keyTypes.size() == 1 && keyTypes.get(0).layout() != ColumnType.Layout.BYTES;
    keys = new BatchBuilder(keyTypes, 0);
  }

  public int size() {
    return keys.size();
  }

  /** The keys, by their numbers. */
  public Batch keys() {
    return keys.build();
  }

  public long heapBytes() {
    return keys.heapBytes() + 4L * slots.length + 8L * hashes.length;
  }

  /** Each row's group number. NULL is a key like any other. */
  public int[] groupsOf(List<Column> columns, int size) {
    hashIsKey &= columns.get(0).nulls() == null;
    return lookUp(columns, size, true);
  }

  /** Each row's group number, or -1 for a key not seen before. Threads may call it at once. */
  public int[] find(List<Column> columns, int size) {
    return lookUp(columns, size, false);
  }

  private int[] lookUp(List<Column> columns, int size, boolean add) {
    long[] rowHashes = Column.hash(columns, size);
    Column[] key = columns.toArray(new Column[0]);
    int[] groups = new int[size];
    boolean byHash = hashIsKey && key[0].nulls() == null;
    for (int row = 0; row < size; row++) {
      groups[row] = groupOf(key, row, rowHashes[row], byHash, add);
    }
    return groups;
  }

  private int groupOf(Column[] key, int row, long hash, boolean byHash, boolean add) {
    int slot = firstSlot(hash);
    for (; slots[slot] != 0; slot = (slot + 1) & (slots.length - 1)) {
      int group = slots[slot] - 1;
      if (hashes[group] == hash && (byHash || holds(group, key, row))) {
        return group;
      }
    }
    if (!add) {
      return -1;
    }
    int group = keys.size();
    for (int index = 0; index < key.length; index++) {
      if (key[index] instanceof DoubleColumn && !key[index].isNull(row)) {
        // The group of -0.0 and 0.0 is shown as 0.0, whichever came first.
        keys.column(index).addDouble(key[index].doubles()[row] + 0.0);
      } else {
        keys.column(index).add(key[index], row);
      }
    }
    keys.endRow();
    hashes[group] = hash;
    slots[slot] = group + 1;
    if (keys.size() == hashes.length) {
      grow();
    }
    return group;
  }

  private boolean holds(int group, Column[] key, int row) {
    for (int index = 0; index < key.length; index++) {
      if (!keys.column(index).holds(group, key[index], row)) {
        return false;
      }
    }
    return true;
  }

  private int firstSlot(long hash) {
    return (int) (hash >>> 32) & (slots.length - 1);
  }

  private void grow() {
    hashes = Arrays.copyOf(hashes, 2 * hashes.length);
    slots = new int[2 * hashes.length];
    for (int group = 0; group < keys.size(); group++) {
      int slot = firstSlot(hashes[group]);
      while (slots[slot] != 0) {
        slot = (slot + 1) & (slots.length - 1);
      }
      slots[slot] = group + 1;
    }
  }
}
