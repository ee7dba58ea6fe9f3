package dev.skewer.costmodel.transfer;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.Iterables;
import com.google.common.collect.ListMultimap;
import java.util.BitSet;
import java.util.List;

/**
 * Orders work so that the chunks it needs are needed close together in time: after each item comes
 * the one that shares most chunks with it. A chunk can then be read once and soon let go.
 */
public final class ChunkOrder {
  /** A chunk that this many items need says little about which should come next. */
  private static final int MAX_USERS_CONSIDERED = 64;

  private ChunkOrder() {}

  /**
   * The positions of the items in the order to take them; each item is the chunks that it needs.
   */
  public static int[] of(List<int[]> items) {
    ListMultimap<Integer, Integer> users = ArrayListMultimap.create();
    for (int item = 0; item < items.size(); item++) {
      for (int chunk : items.get(item)) {
        users.put(chunk, item);
      }
    }
    int[] order = new int[items.size()];
    int[] shared = new int[items.size()];
    int[] countedAt = new int[items.size()];
    BitSet taken = new BitSet();
    for (int step = 0, item = 0, firstFree = 0; step < order.length; step++) {
      order[step] = item;
      taken.set(item);
      firstFree = taken.nextClearBit(firstFree);
      int next = firstFree;
      int most = 0;
      for (int chunk : items.get(item)) {
        for (int other : Iterables.limit(users.get(chunk), MAX_USERS_CONSIDERED)) {
          shared[other] = countedAt[other] == step + 1 ? shared[other] + 1 : 1;
          countedAt[other] = step + 1;
          if (!taken.get(other) && shared[other] > most) {
            most = shared[other];
            next = other;
          }
        }
      }
      item = next;
    }
    return order;
  }
}
