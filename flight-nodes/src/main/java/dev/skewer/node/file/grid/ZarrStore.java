package dev.skewer.node.file.grid;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.google.common.collect.Streams;
import com.google.common.primitives.Ints;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.Limits;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A Zarr store of version 2 or 3 in a folder. */
public final class ZarrStore implements GridStore {
  private static final ObjectMapper JSON =
      JsonMapper.builder().enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS).build();

  private static final int MAX_DEPTH = 32;
  private static final double HUGE_FILL = 1e20;

  private final DataFile file;
  private final List<Variable> variables = new ArrayList<>();

  public ZarrStore(DataFile file) throws IOException {
    this.file = file;
    if (!isStore(file.guarded())) {
      throw DataFile.damaged(
          "this folder is not a Zarr store; to read the files in it, add a pattern such as /*.csv");
    }
    collect(file.path(), "", 0);
  }

  public static boolean isStore(Path folder) {
    return Stream.of("zarr.json", ".zgroup", ".zarray")
        .anyMatch(name -> Files.exists(folder.resolve(name), LinkOption.NOFOLLOW_LINKS));
  }

  private void collect(Path folder, String name, int depth) throws IOException {
    Limits.check(depth, MAX_DEPTH, "nested groups");
    JsonNode three = json(folder.resolve("zarr.json"));
    JsonNode array = three.has("shape") ? three : json(folder.resolve(".zarray"));
    if (array.has("shape")) {
      variables.add(variable(folder, name.isEmpty() ? "value" : name, array, three.has("shape")));
      return;
    }
    file.scope().guard().accept(folder);
    try (Stream<Path> entries = Files.list(folder)) {
      for (Path entry : entries.sorted().filter(ZarrStore::isStore).toList()) {
        collect(entry, (name.isEmpty() ? "" : name + "/") + entry.getFileName(), depth + 1);
      }
    }
  }

  private JsonNode json(Path path) throws IOException {
    try (FileChannel channel = open(path)) {
      if (channel == null) {
        return JSON.missingNode();
      }
      JsonNode node =
          JSON.readTree(
              ZarrCodecs.read(
                  channel,
                  0,
                  Limits.check(channel.size(), Limits.HEADER_BYTES, "bytes of metadata")));
      if (!node.isObject()) {
        throw new EOFException();
      }
      return node;
    }
  }

  private @Nullable FileChannel open(Path path) throws IOException {
    file.scope().query().check();
    file.scope().guard().accept(path);
    try {
      return FileChannel.open(path);
    } catch (NoSuchFileException e) {
      return null;
    }
  }

  private Variable variable(Path folder, String name, JsonNode array, boolean three)
      throws IOException {
    JsonNode written = three ? array.path("attributes") : json(folder.resolve(".zattrs"));
    Map<String, Object> attributes = new HashMap<>();
    written
        .properties()
        .forEach(entry -> attributes.put(entry.getKey(), attribute(entry.getValue())));
    int[] shape = ZarrCodecs.integers(array.path("shape"));
    JsonNode named =
        array.path("dimension_names").isArray()
            ? array.path("dimension_names")
            : written.path("_ARRAY_DIMENSIONS");
    List<String> dimensions =
        IntStream.range(0, shape.length)
            .mapToObj(d -> named.path(d).isTextual() ? named.path(d).asText() : "dim" + d)
            .toList();
    ZarrCodecs codecs = three ? ZarrCodecs.ofVersion3(array) : ZarrCodecs.ofVersion2(array);
    JsonNode type = array.path(three ? "data_type" : "dtype");
    Element element = ZarrTypes.elementOf(type, codecs.order());
    attributes.putAll(ZarrTypes.attributesOf(type));
    JsonNode given = array.path("fill_value");
    Number fill = fill(given, element);
    boolean byXarray =
        named.isArray() && !dimensions.equals(List.of(String.valueOf(folder.getFileName())));
    boolean masks =
        !given.isNull()
            && element != null
            && element.kind() != Element.Kind.BOOLEAN
            && marksMissing(fill.doubleValue(), three, byXarray);
    attributes.put(Decoding.DEFAULT_FILL, masks ? List.of(fill) : List.of());
    if (attributes.get("_FillValue") instanceof String text && text.matches("[\\w+/]{11}=")) {
      attributes.put(
          "_FillValue",
          List.of(
              ByteBuffer.wrap(Base64.getDecoder().decode(text))
                  .order(ByteOrder.LITTLE_ENDIAN)
                  .getDouble()));
    }
    JsonNode encoding = array.path("chunk_key_encoding");
    boolean prefixed = three && !encoding.path("name").asText().equals("v2");
    String separator =
        (three ? encoding.at("/configuration/separator") : array.path("dimension_separator"))
                .asText(prefixed ? "/" : ".")
                .equals("/")
            ? "/"
            : ".";
    String onlyChunk = prefixed ? "c" : "0";
    String prefix = prefixed ? "c" + separator : "";
    Function<int[], Path> path =
        index ->
            folder.resolve(index.length == 0 ? onlyChunk : prefix + Ints.join(separator, index));
    return new Variable(
        name,
        dimensions,
        shape,
        codecs.chunk(),
        element,
        attributes,
        box -> {
          Element known = requireNonNull(element);
          List<byte[]> texts =
              new ArrayList<>(
                  List.of(given.isTextual() ? given.asText().getBytes(UTF_8) : new byte[0]));
          byte[] cells =
              box.fromChunks(
                  codecs.chunk(),
                  known.encode(fill),
                  index -> {
                    try (FileChannel channel = open(path.apply(codecs.fileOf(index)))) {
                      return channel == null ? null : codecs.decode(channel, index, known, texts);
                    }
                  });
          return known.kind() == Element.Kind.VARYING_TEXT
              ? VaryingTexts.pack(
                  IntStream.range(0, cells.length / Integer.BYTES)
                      .mapToObj(
                          cell -> texts.get(ByteBuffer.wrap(cells).getInt(Integer.BYTES * cell)))
                      .toList())
              : cells;
        });
  }

  /**
   * In version 2 the fill is xarray's _FillValue, but others leave it at 0 and mean nothing by
   * that. In version 3 it only stands for chunks that were never written, unless it is one of the
   * huge numbers with which climate data marks what is missing.
   */
  private static boolean marksMissing(double fill, boolean three, boolean byXarray) {
    return three ? Double.isFinite(fill) && Math.abs(fill) >= HUGE_FILL : fill != 0 || byXarray;
  }

  private static Number fill(JsonNode fill, @Nullable Element element) {
    String text = fill.asText();
    if (element == null || element.isText()) {
      return 0;
    } else if (fill.isNumber() || text.equals("NaT")) {
      return fill.isNumber() ? fill.numberValue() : Long.valueOf(Long.MIN_VALUE);
    } else if (text.startsWith("0x")) {
      return Element.bigEndian(Element.Kind.FLOAT, element.size())
          .floating(ByteBuffer.wrap(HexFormat.of().parseHex(text.substring(2))), 0);
    }
    double truth = fill.asBoolean() ? 1 : 0;
    return text.matches("NaN|-?Infinity") ? Double.parseDouble(text) : truth;
  }

  @Override
  public List<Variable> variables() {
    return variables;
  }

  @Override
  public void close() {}

  /** An attribute is a text or a list of numbers. */
  private static Object attribute(JsonNode value) {
    if (value.isTextual() || value.isBoolean()) {
      return value.asText();
    }
    Stream<JsonNode> items = value.isArray() ? Streams.stream(value) : Stream.of(value);
    return items.filter(JsonNode::isNumber).map(JsonNode::numberValue).toList();
  }
}
