package dev.skewer.node.file.write;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.protocol.Tally;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Tallies;
import dev.skewer.node.runtime.Threads;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;

/**
 * Writes rows to one new file. It collects them into blocks, has the blocks encoded on all cores,
 * and appends them in order. One thread uses it at a time. The file is open only while something is
 * appended, so a partitioned result may have thousands of writers.
 */
final class BlockWriter implements RowWriter {
  private static final long MAX_BLOCK_BYTES = 32 << 20;

  /**
   * After this many bytes the disk is asked to catch up, so that little is left to wait for at the
   * end.
   */
  private static final long SYNC_BYTES = 32 << 20;

  private final Path path;
  private final TableEncoder encoder;
  private final QueryContext query;
  private final long blockBytes;
  private final Deque<CompletableFuture<TableEncoder.Block>> encoding = new ArrayDeque<>();
  private List<Batch> waiting = new ArrayList<>();
  private long waitingRows;
  private long waitingBytes;
  private CompletableFuture<Long> synced = CompletableFuture.completedFuture(0L);

  BlockWriter(Path path, TableEncoder encoder, QueryContext query) throws IOException {
    this.path = path;
    this.encoder = encoder;
    this.query = query;
    this.blockBytes = Math.min(MAX_BLOCK_BYTES, memory(query) / (2L * (Threads.CORES + 2)));
    try (FileChannel out =
        FileChannel.open(path, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
      encoder.start(out);
    }
  }

  /** What the rows that wait to be written may take, in all of a query's files together. */
  static long memory(QueryContext query) {
    return Math.max(16 << 20, Math.min(query.limit(), Runtime.getRuntime().maxMemory() / 4) / 2);
  }

  @Override
  public long heldBytes() {
    return waitingBytes + encoding.size() * blockBytes;
  }

  @Override
  public void add(Batch batch) throws IOException {
    if (batch.size() == 0) {
      return;
    }
    waiting.add(batch);
    waitingRows += batch.size();
    waitingBytes += batch.heapBytes();
    if (waitingRows >= encoder.blockRows() || waitingBytes >= blockBytes) {
      startBlock();
      append(Math.max(1, Threads.CORES - 1));
    }
  }

  @Override
  public void flush() throws IOException {
    startBlock();
    append(0);
  }

  @Override
  public void finish() throws IOException {
    flush();
    try (FileChannel out = open()) {
      long start = System.nanoTime();
      encoder.finish(out);
      await(synced);
      out.force(true);
      query.tallies().addTimeSince(Tallies.WRITING, start);
      query.tallies().add(Tallies.WRITING, Tally.BYTES, out.size());
    }
  }

  private void startBlock() {
    List<Batch> rows = waiting;
    if (!rows.isEmpty()) {
      encoding.add(
          inBackground(
              () -> {
                long start = System.nanoTime();
                TableEncoder.Block block = encoder.encode(rows);
                query.tallies().addTimeSince(Tallies.WRITING, start);
                return block;
              }));
    }
    waiting = new ArrayList<>();
    waitingRows = 0;
    waitingBytes = 0;
  }

  /**
   * Appends the blocks that are ready, and waits for more until at most {@code left} are under way.
   */
  private void append(int left) throws IOException {
    while (!encoding.isEmpty() && (encoding.size() > left || encoding.element().isDone())) {
      TableEncoder.Block block = await(encoding.remove());
      try (FileChannel out = open()) {
        long start = System.nanoTime();
        block.appendTo(out);
        query.tallies().addTimeSince(Tallies.WRITING, start);
        long size = out.position();
        if (synced.isDone() && size - await(synced) >= SYNC_BYTES) {
          synced = inBackground(() -> sync(size));
        }
      }
    }
  }

  private long sync(long size) throws IOException {
    try (FileChannel out = open()) {
      out.force(false);
    }
    return size;
  }

  private FileChannel open() throws IOException {
    FileChannel out = FileChannel.open(path, StandardOpenOption.READ, StandardOpenOption.WRITE);
    return out.position(out.size());
  }

  private static <T> CompletableFuture<T> inBackground(Callable<T> work) {
    CompletableFuture<T> result = new CompletableFuture<>();
    Threads.background(
        () -> {
          try {
            result.complete(work.call());
          } catch (Exception | Error e) {
            result.completeExceptionally(e);
          }
        });
    return result;
  }

  private <T> T await(CompletableFuture<T> result) throws IOException {
    try {
      return query.await(result);
    } catch (CompletionException e) {
      if (e.getCause() instanceof IOException failure) {
        throw failure;
      }
      throw SkewerException.from(e);
    }
  }
}
