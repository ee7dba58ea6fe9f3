package dev.skewer.node.file.grid;

import com.google.common.math.LongMath;
import dev.skewer.node.data.array.GridTiling;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Limits;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The cells from {@code start}, {@code count} along each dimension. */
public record Box(int[] start, int[] count) {
  /** Gives the bytes of the chunk at an index, in C order, or null if it was never written. */
  public interface Chunks {
    byte @Nullable [] read(int[] index) throws IOException;
  }

  public static int bytes(int[] shape, int size) {
    long bytes = size;
    for (int length : shape) {
      bytes = LongMath.saturatedMultiply(bytes, length);
    }
    return Limits.check(bytes, Limits.CHUNK_BYTES, "bytes in a chunk");
  }

  /** How far apart neighbours lie along each dimension, in C order. */
  public static long[] strides(int[] shape, int size) {
    long[] strides = new long[shape.length];
    long stride = size;
    for (int d = shape.length - 1; d >= 0; d--) {
      strides[d] = stride;
      stride = Math.multiplyExact(stride, shape[d]);
    }
    return strides;
  }

  /**
   * Steps the first {@code rank} places of an index in C order; false once it has wrapped round.
   */
  public static boolean advance(int[] index, int[] limits, int rank) {
    for (int d = rank - 1; d >= 0; d--) {
      if (++index[d] < limits[d]) {
        return true;
      }
      index[d] = 0;
    }
    return false;
  }

  /** Reads this box from an array that lies in a file with the given strides. */
  byte[] fromFile(FileChannel channel, long origin, long[] strides, int size) throws IOException {
    byte[] bytes = new byte[bytes(count, size)];
    int outer = count.length;
    int run = size;
    while (outer > 0 && strides[outer - 1] == run) {
      run *= count[--outer];
    }
    int[] index = new int[count.length];
    for (int done = 0; done < bytes.length; done += run) {
      long position = origin;
      for (int d = 0; d < index.length; d++) {
        position += (start[d] + (long) index[d]) * strides[d];
      }
      readFully(channel, position, ByteBuffer.wrap(bytes, done, run));
      advance(index, count, outer);
    }
    return bytes;
  }

  static void readFully(FileChannel channel, long position, ByteBuffer into) throws IOException {
    for (int first = into.position(); into.hasRemaining(); ) {
      if (channel.read(into, position + into.position() - first) < 0) {
        throw new EOFException();
      }
    }
  }

  /** Puts this box together from the chunks that it meets. */
  public byte[] fromChunks(int[] chunk, byte[] fill, Chunks chunks) throws IOException {
    int rank = count.length;
    int size = bytes(count, fill.length);
    if (size == 0) {
      return new byte[0];
    }
    byte[] bytes = null;
    int[] spans =
        IntStream.range(0, rank)
            .map(d -> (start[d] + count[d] - 1) / chunk[d] - start[d] / chunk[d] + 1)
            .toArray();
    int[] step = new int[rank];
    do {
      int[] index = IntStream.range(0, rank).map(d -> start[d] / chunk[d] + step[d]).toArray();
      byte[] stored = chunks.read(index);
      if (stored != null && stored.length != bytes(chunk, fill.length)) {
        throw DataFile.damaged(
            "chunk "
                + Arrays.toString(index)
                + " has "
                + stored.length
                + " bytes instead of "
                + bytes(chunk, fill.length));
      }
      if (stored != null && Arrays.equals(count, chunk) && GridTiling.product(spans) == 1) {
        return stored;
      }
      bytes = bytes == null ? new byte[size] : bytes;
      copy(stored, index, chunk, fill, bytes);
    } while (advance(step, spans, rank));
    return bytes;
  }

  private void copy(byte @Nullable [] stored, int[] index, int[] chunk, byte[] fill, byte[] bytes) {
    int rank = count.length;
    int[] low =
        IntStream.range(0, rank).map(d -> Math.max(start[d], index[d] * chunk[d])).toArray();
    int[] lengths =
        IntStream.range(0, rank)
            .map(d -> (int) Math.min(start[d] + count[d], (index[d] + 1L) * chunk[d]) - low[d])
            .toArray();
    long[] chunkStrides = strides(chunk, fill.length);
    long[] boxStrides = strides(count, fill.length);
    int run = (rank == 0 ? 1 : lengths[rank - 1]) * fill.length;
    int[] at = new int[rank];
    do {
      long from = 0;
      long to = 0;
      for (int d = 0; d < rank; d++) {
        from += (low[d] % chunk[d] + at[d]) * chunkStrides[d];
        to += (low[d] - start[d] + at[d]) * boxStrides[d];
      }
      if (stored != null) {
        System.arraycopy(stored, (int) from, bytes, (int) to, run);
      }
      for (int i = 0; stored == null && i < run; i++) {
        bytes[(int) to + i] = fill[i % fill.length];
      }
    } while (advance(at, lengths, rank - 1));
  }
}
