package dev.skewer.costmodel.chunkpair;

import java.util.Arrays;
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
    int[][] users = usersByChunk(items);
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
        for (int other : users[chunk]) {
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

  private static int[][] usersByChunk(List<int[]> items) {
    int[] counts = new int[items.stream().flatMapToInt(Arrays::stream).max().orElse(0) + 1];
    items.stream().flatMapToInt(Arrays::stream).forEach(chunk -> counts[chunk]++);
    int[][] users = new int[counts.length][];
    Arrays.setAll(users, chunk -> new int[Math.min(MAX_USERS_CONSIDERED, counts[chunk])]);
    for (int item = items.size() - 1; item >= 0; item--) {
      for (int chunk : items.get(item)) {
        if (--counts[chunk] < MAX_USERS_CONSIDERED) {
          users[chunk][counts[chunk]] = item;
        }
      }
    }
    return users;
  }
}
