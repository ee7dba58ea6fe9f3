package dev.skewer.node.file.write.grid;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.common.collect.ImmutableMap;
import com.google.common.primitives.Ints;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.grid.Box;
import io.airlift.compress.zstd.ZstdCompressor;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Writes version 2 of Zarr, which old and new readers both know, with the metadata consolidated.
 */
public final class ZarrEncoder implements GridEncoder {
  private static final ObjectMapper JSON = new ObjectMapper();

  @Override
  public ByteOrder order() {
    return ByteOrder.LITTLE_ENDIAN;
  }

  @Override
  public Element text(int bytes) {
    return new Element(Element.Kind.WIDE_TEXT, Integer.BYTES * bytes, order());
  }

  @Override
  public Cells start(Path folder, Layout layout) throws IOException {
    Map<String, Object> documents = new LinkedHashMap<>();
    documents.put(".zgroup", Map.of("zarr_format", 2));
    documents.put(".zattrs", GLOBAL);
    for (int number = 0; number < layout.arrays().size(); number++) {
      Array array = layout.arrays().get(number);
      Map<String, Object> attributes = new LinkedHashMap<>(array.attributes());
      attributes.put("_ARRAY_DIMENSIONS", layout.dimensionNames(array));
      documents.put(array.name() + "/.zarray", description(layout, number));
      documents.put(array.name() + "/.zattrs", attributes);
      Files.createDirectories(folder.resolve(array.name()));
    }
    for (Map.Entry<String, Object> document : documents.entrySet()) {
      save(folder.resolve(document.getKey()), JSON.writeValueAsBytes(document.getValue()));
    }
    save(
        folder.resolve(".zmetadata"),
        JSON.writeValueAsBytes(
            ImmutableMap.of("zarr_consolidated_format", 1, "metadata", documents)));
    return new Cells() {
      @Override
      public void write(int number, int[] start, ByteBuffer values) throws IOException {
        Array array = layout.arrays().get(number);
        int[] chunk = chunkOf(layout, number);
        String key =
            Ints.join(
                ".", IntStream.range(0, chunk.length).map(d -> start[d] / chunk[d]).toArray());
        save(
            folder.resolve(array.name()).resolve(key),
            packed(values, chunk, array.element().size()));
      }

      @Override
      public void finish() {}

      @Override
      public void close() {}
    };
  }

  /** An axis is one chunk. */
  private static int[] chunkOf(Layout layout, int number) {
    return number < layout.tiling().shape().length
        ? layout.shapeOf(layout.arrays().get(number))
        : layout.tiling().tile();
  }

  private static Map<String, @Nullable Object> description(Layout layout, int number) {
    Array array = layout.arrays().get(number);
    Element element = array.element();
    String kind = element.kind() == Element.Kind.FLOAT ? "f" : "i";
    Map<String, @Nullable Object> description = new LinkedHashMap<>();
    description.put("zarr_format", 2);
    description.put("shape", layout.shapeOf(array));
    description.put("chunks", chunkOf(layout, number));
    description.put(
        "dtype",
        element.isText()
            ? "<U" + element.size() / Integer.BYTES
            : (element.size() == 1 ? "|" : "<") + kind + element.size());
    description.put("fill_value", array.fill() instanceof Double ? "NaN" : array.fill());
    description.put("order", "C");
    description.put(
        "filters", List.of(ImmutableMap.of("id", "shuffle", "elementsize", element.size())));
    description.put("compressor", ImmutableMap.of("id", "zstd", "level", 3));
    return description;
  }

  /**
   * A chunk at the grid's edge has the full size too. Like bytes of the values are put together,
   * which packs better.
   */
  private static byte[] packed(ByteBuffer values, int[] chunk, int size) {
    int cells = Box.bytes(chunk, 1);
    int given = values.remaining() / size;
    byte[] shuffled = new byte[Box.bytes(chunk, size)];
    for (int place = 0; place < size; place++) {
      for (int cell = 0; cell < given; cell++) {
        shuffled[place * cells + cell] = values.get(cell * size + place);
      }
    }
    ZstdCompressor zstd = new ZstdCompressor();
    byte[] packed = new byte[zstd.maxCompressedLength(shuffled.length)];
    return Arrays.copyOf(
        packed, zstd.compress(shuffled, 0, shuffled.length, packed, 0, packed.length));
  }

  private static void save(Path file, byte[] bytes) throws IOException {
    try (FileChannel out =
        FileChannel.open(file, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
      GridEncoder.write(out, 0, ByteBuffer.wrap(bytes));
      out.force(true);
    }
  }
}
