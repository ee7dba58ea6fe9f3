package dev.skewer.node.file.grid;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.primitives.Ints;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.Limits;
import io.jhdf.HdfFile;
import io.jhdf.api.Attribute;
import io.jhdf.api.Dataset;
import io.jhdf.api.Group;
import io.jhdf.api.Node;
import io.jhdf.api.dataset.ChunkedDataset;
import io.jhdf.api.dataset.ContiguousDataset;
import io.jhdf.dataset.DatasetBase;
import io.jhdf.exceptions.HdfException;
import io.jhdf.object.datatype.DataType;
import io.jhdf.object.datatype.EnumDataType;
import io.jhdf.object.datatype.FixedPoint;
import io.jhdf.object.datatype.FloatingPoint;
import io.jhdf.object.datatype.StringData;
import java.io.IOException;
import java.lang.reflect.Array;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * HDF5, and so NetCDF-4, whose dimensions are HDF5's dimension scales. Links are not followed,
 * since they may lead to other files.
 */
public final class Hdf5Store implements GridStore {
  /** Text of varying length is read whole, which suits labels and no more. */
  private static final int MAX_LABELS = 1 << 20;

  private final FileChannel channel;
  private final HdfFile hdf;
  private final List<Dataset> datasets = new ArrayList<>();
  private final Map<Long, String> namesByAddress = new HashMap<>();

  /**
   * Along an unlimited dimension NetCDF stores only what was written; the longest variable counts.
   */
  private final Map<String, Integer> lengths = new HashMap<>();

  private final List<Variable> variables;

  public Hdf5Store(DataFile file) throws IOException {
    channel = FileChannel.open(file.guarded());
    try {
      hdf = new HdfFile(channel);
      collect(hdf);
      boolean netCdf =
          hdf.getAttributes().containsKey("_NCProperties")
              || datasets.stream()
                  .anyMatch(
                      dataset ->
                          dataset.getAttributes().containsKey("_Netcdf4Dimid")
                              || isBareDimension(dataset));
      datasets.forEach(this::measure);
      variables =
          datasets.stream()
              .filter(dataset -> !isBareDimension(dataset))
              .map(dataset -> variable(dataset, netCdf))
              .toList();
    } catch (RuntimeException e) {
      channel.close();
      throw e;
    }
  }

  private void collect(Group group) {
    for (Node node : group) {
      if (node.isLink()) {
        continue;
      }
      boolean fresh = namesByAddress.putIfAbsent(node.getAddress(), node.getName()) == null;
      if (node instanceof Dataset dataset) {
        datasets.add(dataset);
      } else if (fresh && node instanceof Group inner) {
        collect(inner);
      }
    }
  }

  private void measure(Dataset dataset) {
    long[] shape = dataset.getDimensionsAsLong();
    for (int d = 0; d < shape.length; d++) {
      if (dataset.getMaxSize()[d] < 0) {
        lengths.merge(dimensionKey(dataset, d), Ints.saturatedCast(shape[d]), Math::max);
      }
    }
  }

  private String dimensionKey(Dataset dataset, int dimension) {
    return dataset.getParent().getPath()
        + dimensions(dataset, dataset.getDimensionsAsLong().length).get(dimension);
  }

  private static boolean isBareDimension(Dataset dataset) {
    return attribute(dataset, "NAME") instanceof String name
        && name.startsWith("This is a netCDF dimension but not");
  }

  private Variable variable(Dataset dataset, boolean netCdf) {
    int[] shape =
        Arrays.stream(dataset.getDimensionsAsLong())
            .mapToInt(length -> Limits.check(length, Limits.AXIS_LENGTH, "steps along a dimension"))
            .toArray();
    for (int d = 0; netCdf && dataset instanceof ChunkedDataset && d < shape.length; d++) {
      shape[d] = lengths.getOrDefault(dimensionKey(dataset, d), shape[d]);
    }
    Map<String, Object> attributes = new HashMap<>();
    dataset
        .getAttributes()
        .keySet()
        .forEach(name -> attributes.compute(name, (key, old) -> attribute(dataset, name)));
    String name = dataset.getPath().substring(1).replace("_nc4_non_coord_", "");
    List<String> dimensions = dimensions(dataset, shape.length);
    if (dataset.isVariableLength()
        && dataset.getJavaType() == String.class
        && shape.length > 0
        && dataset.getSize() <= MAX_LABELS
        && !dataset.isEmpty()) {
      return labels(name, dimensions, shape, attributes, (String[]) dataset.getDataFlat());
    }
    Element element = element(dataset.getDataType());
    if (netCdf && element != null) {
      attributes.put(Decoding.DEFAULT_FILL, Decoding.netCdfFill(element));
    }
    int[] chunk = dataset instanceof ChunkedDataset chunked ? chunked.getChunkDimensions() : null;
    Variable variable =
        new Variable(
            name,
            dimensions,
            shape,
            chunk,
            element,
            attributes,
            box -> read(dataset, requireNonNull(element), shape, box));
    return netCdf ? variable.withCharactersJoined() : variable;
  }

  private static Variable labels(
      String name,
      List<String> dimensions,
      int[] shape,
      Map<String, Object> attributes,
      String[] texts) {
    int size =
        Arrays.stream(texts).mapToInt(text -> text.getBytes(UTF_8).length).reduce(1, Math::max);
    return new Variable(
        name,
        dimensions,
        shape,
        shape,
        Element.bigEndian(Element.Kind.TEXT, size),
        attributes,
        box -> {
          ByteBuffer all = ByteBuffer.allocate(Box.bytes(shape, size));
          for (int i = 0; i < texts.length; i++) {
            all.put(i * size, texts[i].getBytes(UTF_8));
          }
          return box.fromChunks(shape, new byte[size], index -> all.array());
        });
  }

  private byte[] read(Dataset dataset, Element element, int[] shape, Box box) throws IOException {
    if (dataset instanceof ContiguousDataset contiguous && !dataset.isEmpty()) {
      return box.fromFile(
          channel,
          hdf.getUserBlockSize() + contiguous.getDataAddress(),
          Box.strides(shape, element.size()),
          element.size());
    }
    byte[] fill =
        dataset.getFillValue() instanceof Number number
            ? element.encode(number)
            : new byte[element.size()];
    if (dataset instanceof ChunkedDataset chunked) {
      int[] chunk = chunked.getChunkDimensions();
      Box.bytes(chunk, element.size());
      return box.fromChunks(
          chunk,
          fill,
          index ->
              chunk(
                  chunked,
                  IntStream.range(0, index.length).map(d -> index[d] * chunk[d]).toArray()));
    }
    return box.fromChunks(
        shape,
        fill,
        index -> {
          if (dataset.isEmpty()) {
            return null;
          }
          byte[] compact = new byte[Box.bytes(shape, element.size())];
          ((DatasetBase) dataset).getDataBuffer().get(0, compact);
          return compact;
        });
  }

  private static byte @Nullable [] chunk(ChunkedDataset dataset, int[] offset) {
    try {
      return dataset.getDecompressedChunk(offset);
    } catch (HdfException e) {
      // The library has no other way to tell that a chunk was never written.
      if (String.valueOf(e.getMessage()).startsWith("No chunk with offset")) {
        return null;
      }
      throw e;
    }
  }

  private List<String> dimensions(Dataset dataset, int rank) {
    List<String> names = new ArrayList<>(Variable.numbered(rank));
    Attribute scales = dataset.getAttributes().get("DIMENSION_LIST");
    if (scales != null && scales.getData() instanceof Object[] lists) {
      for (int d = 0; d < Math.min(rank, lists.length); d++) {
        if (lists[d] instanceof long[] addresses && addresses.length > 0) {
          names.set(d, namesByAddress.getOrDefault(addresses[0], names.get(d)));
        }
      }
    } else if (rank > 0 && Objects.equals(attribute(dataset, "CLASS"), "DIMENSION_SCALE")) {
      names.set(0, dataset.getName());
    }
    return names;
  }

  private static @Nullable Element element(DataType type) {
    int size = type.getSize();
    if (type instanceof FixedPoint integer && Integer.bitCount(size) == 1 && size <= 8) {
      return new Element(
          integer.isSigned() ? Element.Kind.SIGNED : Element.Kind.UNSIGNED,
          size,
          integer.getByteOrder());
    } else if (type instanceof FloatingPoint floating
        && (size == 8 || size == 4 || (size == 2 && floating.getExponentSize() == 5))) {
      return new Element(Element.Kind.FLOAT, size, floating.getByteOrder());
    } else if (type instanceof EnumDataType choices) {
      return size == 1
              && Set.copyOf(choices.getEnumMapping().values()).equals(Set.of("FALSE", "TRUE"))
          ? Element.bigEndian(Element.Kind.BOOLEAN, 1)
          : element(choices.getBaseType());
    }
    return type instanceof StringData ? Element.bigEndian(Element.Kind.TEXT, size) : null;
  }

  private static @Nullable Object attribute(Dataset dataset, String name) {
    Attribute attribute = dataset.getAttributes().get(name);
    if (attribute == null
        || attribute.isEmpty()
        || (element(attribute.getDataType()) == null && attribute.getJavaType() != String.class)) {
      return null;
    }
    Object data = attribute.getData();
    List<Object> values =
        data.getClass().isArray()
            ? IntStream.range(0, Array.getLength(data)).mapToObj(i -> Array.get(data, i)).toList()
            : List.of(data);
    return values.stream().allMatch(Number.class::isInstance)
        ? values
        : values.stream().map(String::valueOf).collect(Collectors.joining(" "));
  }

  @Override
  public List<Variable> variables() {
    return variables;
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
