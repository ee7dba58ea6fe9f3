package dev.skewer.node.file.hdf5;

import com.google.common.math.LongMath;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Limits;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalLong;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** An array of an HDF5 file, and the way to its values. Any thread may read them. */
public final class Dataset {
  private static final int COMPACT = 0;
  private static final int CONTIGUOUS = 1;
  private static final int CHUNKED = 2;

  /** Among the flags of a layout. */
  private static final int EDGES_ARE_UNFILTERED = 1;

  private static final int SINGLE_CHUNK_IS_FILTERED = 2;

  /** Room for what one filter may add before the next packs it. */
  private static final int SLACK = 1024;

  private final Hdf5File file;
  private final Datatype type;
  private final Dataspace space;
  private final List<Filter> filters;
  private final byte[] fill;
  private final int storage;
  private final boolean elsewhere;
  private byte[] compact = {};
  private int[] chunk;
  private int flags;
  private ChunkIndex.Kind indexKind = ChunkIndex.Kind.OLD_TREE;
  private ChunkIndex.Chunk root = new ChunkIndex.Chunk(Fields.NONE, 0, 0);
  private @Nullable ChunkIndex index;

  public Dataset(Hdf5Object object) throws IOException {
    file = object.file();
    type = Datatype.read(object.first(Hdf5Object.Kind.DATATYPE).orElseThrow(), 0);
    space = Dataspace.read(object.first(Hdf5Object.Kind.DATASPACE).orElseThrow());
    filters = object.first(Hdf5Object.Kind.FILTERS).map(Filter::readAll).orElse(List.of());
    fill = readFill(object);
    chunk = space.shape();
    Fields layout = object.first(Hdf5Object.Kind.LAYOUT).orElseThrow();
    int version = layout.small(1);
    int oldRank = version < 3 ? layout.small(1) : 0;
    storage = layout.small(1);
    elsewhere = storage > CHUNKED || object.first(Hdf5Object.Kind.EXTERNAL_FILES).isPresent();
    if (version > 5) {
      throw Hdf5File.unsupported("version " + version + " of a dataset's layout");
    } else if (storage == COMPACT) {
      compact =
          layout.take(version < 3 ? layout.skip(5 + 4L * oldRank).number(4) : layout.number(2));
    } else if (storage == CHUNKED && version > 3) {
      readNewChunking(layout);
    } else if (!elsewhere) {
      root =
          new ChunkIndex.Chunk(layout.skip(version < 3 ? 5 : storage - CONTIGUOUS).address(), 0, 0);
      chunk = storage == CHUNKED ? lengths(layout, 4) : chunk;
    }
  }

  private int[] lengths(Fields in, int bytes) {
    return Arrays.stream(space.shape()).map(unused -> in.small(bytes)).toArray();
  }

  /** The lengths of a chunk are followed by the size of a value, which is known already. */
  private void readNewChunking(Fields layout) {
    flags = layout.small(1);
    int lengthBytes = layout.skip(1).small(1);
    chunk = lengths(layout, lengthBytes);
    indexKind = ChunkIndex.Kind.BY_CODE.get(layout.skip(lengthBytes).small(1));
    boolean sized = indexKind == ChunkIndex.Kind.SINGLE && (flags & SINGLE_CHUNK_IS_FILTERED) != 0;
    long bytes = sized ? layout.length() : chunkBytes();
    int skipped = sized ? (int) layout.number(4) : 0;
    // The index's own header repeats these settings.
    layout.skip(
        switch (indexKind) {
          case FIXED_ARRAY -> 1;
          case EXTENSIBLE_ARRAY -> 5;
          case TREE -> 6;
          default -> 0;
        });
    root = new ChunkIndex.Chunk(layout.address(), bytes, skipped);
  }

  private static byte[] readFill(Hdf5Object object) throws IOException {
    Fields message = object.first(Hdf5Object.Kind.FILL).orElse(null);
    if (message != null) {
      boolean defined =
          message.small(1) < 3 ? message.skip(2).small(1) != 0 : (message.small(1) & 32) != 0;
      return defined ? message.take(Math.max(0, (int) message.number(4))) : new byte[0];
    }
    return object
        .first(Hdf5Object.Kind.OLD_FILL)
        .map(old -> old.take(old.number(4)))
        .orElse(new byte[0]);
  }

  public Datatype type() {
    return type;
  }

  public int[] shape() {
    return space.shape().clone();
  }

  public boolean isUnlimited(int dimension) {
    return space.limits()[dimension] == Fields.NONE;
  }

  public boolean isChunked() {
    return storage == CHUNKED;
  }

  /** A dataset that is not chunked is one chunk. */
  public int[] chunk() {
    return chunk.clone();
  }

  /** The value of a cell that was never written. */
  public byte[] fill() {
    return Arrays.copyOf(fill, Limits.check(type.size(), Limits.ROW_BYTES, "bytes in a value"));
  }

  /** Where the values start in the file, if they lie there in one piece. */
  public OptionalLong position() {
    return storage == CONTIGUOUS && root.address() != Fields.NONE
        ? OptionalLong.of(file.position(root.address()))
        : OptionalLong.empty();
  }

  private long chunkBytes() {
    return Arrays.stream(chunk).asLongStream().reduce(type.size(), LongMath::saturatedMultiply);
  }

  /**
   * The values of the chunk with these numbers, in C order, or null if it was never written. Not
   * for a dataset with a {@link #position}.
   */
  public byte @Nullable [] read(int[] numbers) throws IOException {
    if (elsewhere) {
      throw SqlState.NOT_SUPPORTED.error(
          "it is a virtual or external dataset, whose values lie in other files, and Skewer follows no links; name those files instead");
    } else if (storage != CHUNKED) {
      return storage == COMPACT ? compact : null;
    }
    boolean inside =
        IntStream.range(0, numbers.length)
            .allMatch(d -> (long) numbers[d] * chunk[d] < space.shape()[d]);
    ChunkIndex.Chunk stored = inside ? index().find(numbers) : null;
    if (stored == null) {
      return null;
    }
    int most =
        (int)
            Math.min(
                Limits.CHUNK_BYTES,
                Limits.check(chunkBytes(), Limits.CHUNK_BYTES, "bytes in a chunk") * 9L / 8
                    + SLACK);
    byte[] bytes = file.bytes(stored.address(), stored.bytes());
    boolean unfiltered =
        (flags & EDGES_ARE_UNFILTERED) != 0
            && IntStream.range(0, numbers.length)
                .anyMatch(d -> (numbers[d] + 1L) * chunk[d] > space.shape()[d]);
    for (int step = filters.size() - 1; step >= 0 && !unfiltered; step--) {
      bytes = ((stored.skipped() >> step) & 1) == 0 ? filters.get(step).undo(bytes, most) : bytes;
    }
    return bytes;
  }

  private synchronized ChunkIndex index() throws IOException {
    if (index == null) {
      index = new ChunkIndex(file, indexKind, root, space, chunk, chunkBytes());
    }
    return index;
  }
}
