package dev.skewer.node.file.write.grid;

import com.google.common.collect.ImmutableMap;
import dev.skewer.node.data.array.GridTiling;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.FileBytes;
import dev.skewer.node.runtime.Faults;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Writes one grid in one format. */
public interface GridEncoder {
  /**
   * One array of the file.
   *
   * @param dimensions their places among the grid's
   * @param fill the stored number that stands for NULL, if any does
   * @param attributes CF's, without the fill
   */
  record Array(
      String name,
      List<Integer> dimensions,
      Element element,
      @Nullable Number fill,
      Map<String, String> attributes) {}

  /**
   * The first arrays are the axes, one for each dimension. Each tile's cells lie together in C
   * order.
   */
  record Layout(GridTiling tiling, List<Array> arrays) {
    List<String> dimensionNames(Array array) {
      return array.dimensions.stream().map(d -> arrays.get(d).name).toList();
    }

    int[] shapeOf(Array array) {
      return array.dimensions.stream().mapToInt(d -> tiling.shape()[d]).toArray();
    }
  }

  /** The attributes of the file as a whole. */
  ImmutableMap<String, String> GLOBAL = ImmutableMap.of("Conventions", "CF-1.9");

  ByteOrder order();

  /** How text is stored that takes at most this many bytes in UTF-8. */
  Element text(int bytes);

  /** Writes all that describes the arrays. */
  Cells start(Path file, Layout layout) throws IOException;

  /** Takes the values. Several threads may call it at once. */
  interface Cells extends Closeable {
    /**
     * Writes a whole axis, or one tile of another array.
     *
     * @param start the indexes of the first cell, along the array's own dimensions
     */
    void write(int array, int[] start, ByteBuffer values) throws IOException;

    /** Waits until all is on the disk. */
    void finish() throws IOException;
  }

  /** Writes all the remaining bytes at a place in a file. */
  static void write(FileChannel out, long position, ByteBuffer bytes) throws IOException {
    Faults.atDiskWrite();
    for (int done = 0; done < bytes.remaining(); ) {
      int length = Math.min(FileBytes.STEP_BYTES, bytes.remaining() - done);
      done += out.write(bytes.slice(bytes.position() + done, length), position + done);
    }
  }
}
