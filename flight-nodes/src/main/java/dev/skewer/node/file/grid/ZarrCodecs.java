package dev.skewer.node.file.grid;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.base.Preconditions;
import com.google.common.collect.Lists;
import com.google.common.collect.Streams;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.codec.Checksums;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * How a Zarr array's chunks are stored.
 *
 * @param steps the codecs, in the order in which they were applied
 * @param shard how many chunks along each dimension share a file; null if each has its own
 */
record ZarrCodecs(int[] chunk, List<Step> steps, @Nullable Shard shard) {
  record Step(String name, JsonNode settings) {}

  record Shard(int[] chunks, boolean indexFirst, boolean checksum) {}

  /** Room for the framing that one codec may add before another packs it. */
  private static final int SLACK = 1024;

  static int[] integers(JsonNode list) {
    return Streams.stream(list)
        .mapToInt(
            length ->
                Limits.check(length.asLong(-1), Limits.AXIS_LENGTH, "steps along a dimension"))
        .toArray();
  }

  static ZarrCodecs ofVersion2(JsonNode array) {
    List<Step> steps = new ArrayList<>();
    if (array.path("order").asText().equals("F")) {
      steps.add(new Step("transpose", array));
    }
    Stream.concat(Streams.stream(array.path("filters")), Stream.of(array.path("compressor")))
        .filter(JsonNode::isObject)
        .forEach(codec -> steps.add(new Step(codec.path("id").asText(), codec)));
    return new ZarrCodecs(integers(array.path("chunks")), steps, null);
  }

  static ZarrCodecs ofVersion3(JsonNode array) {
    if (!array.at("/chunk_grid/name").asText("regular").equals("regular")
        || !array.path("storage_transformers").isEmpty()) {
      throw SqlState.NOT_SUPPORTED.error(
          "it has uneven chunks or a storage transformer, which Skewer does not read; write it anew with plain chunks");
    }
    int[] outer = integers(array.at("/chunk_grid/configuration/chunk_shape"));
    List<Step> steps = steps(array.path("codecs"));
    if (steps.size() != 1 || !steps.get(0).name().equals("sharding_indexed")) {
      return new ZarrCodecs(outer, steps, null);
    }
    JsonNode sharding = steps.get(0).settings();
    int[] inner = integers(sharding.path("chunk_shape"));
    return new ZarrCodecs(
        inner,
        steps(sharding.path("codecs")),
        new Shard(
            IntStream.range(0, inner.length).map(d -> outer[d] / inner[d]).toArray(),
            sharding.path("index_location").asText().equals("start"),
            sharding.path("index_codecs").size() > 1));
  }

  private static List<Step> steps(JsonNode codecs) {
    return Streams.stream(codecs)
        .map(
            codec ->
                new Step(
                    codec.path("name").asText(codec.asText()).replace("numcodecs.", ""),
                    codec.path("configuration")))
        .toList();
  }

  ByteOrder order() {
    return steps.stream().anyMatch(step -> step.settings().path("endian").asText().equals("big"))
        ? ByteOrder.BIG_ENDIAN
        : ByteOrder.LITTLE_ENDIAN;
  }

  /** The index of the file that holds a chunk. */
  int[] fileOf(int[] index) {
    return shard == null
        ? index
        : IntStream.range(0, index.length).map(d -> index[d] / shard.chunks()[d]).toArray();
  }

  static byte[] read(FileChannel channel, long position, long length) throws IOException {
    if (position < 0 || length > channel.size() - position) {
      throw new EOFException();
    }
    ByteBuffer bytes =
        ByteBuffer.allocate(Limits.check(length, Limits.CHUNK_BYTES, "bytes in a chunk"));
    Box.readFully(channel, position, bytes);
    return bytes.array();
  }

  /**
   * The chunk's elements in C order, or null if its shard lacks it. A text of varying length is
   * added to {@code texts}, and its element is its place there.
   */
  byte @Nullable [] decode(FileChannel channel, int[] index, Element element, List<byte[]> texts)
      throws IOException {
    long position = 0;
    long length = channel.size();
    if (shard != null) {
      int tableBytes = Box.bytes(shard.chunks(), 16) + (shard.checksum() ? 4 : 0);
      byte[] table = read(channel, shard.indexFirst() ? 0 : length - tableBytes, tableBytes);
      long[] strides = Box.strides(shard.chunks(), 16);
      int at =
          (int)
              IntStream.range(0, index.length)
                  .mapToLong(d -> (index[d] % shard.chunks()[d]) * strides[d])
                  .sum();
      ByteBuffer entries =
          ByteBuffer.wrap(shard.checksum() ? Checksums.checked(table, new CRC32C(), false) : table)
              .order(ByteOrder.LITTLE_ENDIAN);
      position = entries.getLong(at);
      length = entries.getLong(at + 8);
      if (position == -1 && length == -1) {
        return null;
      }
    }
    // A filter may have stored wider elements than the array has.
    long room = (long) Box.bytes(chunk, 1) * Math.max(Long.BYTES, element.size()) + SLACK;
    int most =
        element.kind() == Element.Kind.VARYING_TEXT
            ? Limits.CHUNK_BYTES
            : (int) Math.min(Limits.CHUNK_BYTES, room);
    byte[] bytes = read(channel, position, length);
    for (Step step : Lists.reverse(steps)) {
      bytes =
          switch (step.name()) {
            case "transpose" -> untransposed(bytes, step.settings().path("order"), element.size());
            case "vlen-utf8", "vlen-bytes" ->
                placesOfTexts(ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN), texts);
            default -> NumCodecs.undo(step.name(), step.settings(), bytes, element, most);
          };
    }
    return bytes;
  }

  /** Their number comes first, and then each after its length. */
  private byte[] placesOfTexts(ByteBuffer in, List<byte[]> texts) {
    ByteBuffer places = ByteBuffer.allocate(Box.bytes(chunk, Integer.BYTES));
    Preconditions.checkArgument(
        in.getInt() == Box.bytes(chunk, 1), "a chunk has the wrong number of texts");
    while (places.hasRemaining()) {
      byte[] text = new byte[Objects.checkIndex(in.getInt(), in.remaining() + 1)];
      in.get(text);
      places.putInt(texts.size());
      texts.add(text);
    }
    return places.array();
  }

  private byte[] untransposed(byte[] bytes, JsonNode order, int size) {
    int rank = chunk.length;
    int[] axes =
        order.isArray()
            ? integers(order)
            : IntStream.range(0, rank)
                .map(d -> order.asText().equals("C") ? d : rank - 1 - d)
                .toArray();
    int[] stored = Arrays.stream(axes).map(d -> chunk[d]).toArray();
    long[] strides = Box.strides(chunk, size);
    byte[] plain = new byte[bytes.length];
    int[] index = new int[rank];
    for (int from = 0; from < bytes.length; from += size) {
      long to = 0;
      for (int d = 0; d < rank; d++) {
        to += index[d] * strides[axes[d]];
      }
      System.arraycopy(bytes, from, plain, (int) to, size);
      Box.advance(index, stored, rank);
    }
    return plain;
  }
}
