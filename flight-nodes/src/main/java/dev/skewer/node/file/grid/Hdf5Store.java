package dev.skewer.node.file.grid;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.hdf5.Dataset;
import dev.skewer.node.file.hdf5.Datatype;
import dev.skewer.node.file.hdf5.Hdf5File;
import dev.skewer.node.file.hdf5.Hdf5Object;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * HDF5, and so NetCDF-4, whose dimensions are HDF5's dimension scales. Links are not followed,
 * since they may lead to other files.
 */
public final class Hdf5Store implements GridStore {
  private static final int MAX_DEPTH = 64;

  private record Found(String group, String name, Dataset data, Map<String, Object> attributes) {
    boolean isBareDimension() {
      return attributes.get("NAME") instanceof String text
          && text.startsWith("This is a netCDF dimension but not");
    }

    List<?> numbers(String attribute) {
      return attributes.get(attribute) instanceof List<?> numbers ? numbers : List.of();
    }
  }

  private final FileChannel channel;
  private final Hdf5File hdf;
  private final List<Found> datasets = new ArrayList<>();
  private final Set<Long> groups = new HashSet<>();
  private final Map<Long, Found> byAddress = new HashMap<>();

  /**
   * Along an unlimited dimension NetCDF stores only what was written; the longest variable counts.
   * By the dimension's scale.
   */
  private final IdentityHashMap<Found, Integer> lengths = new IdentityHashMap<>();

  private final List<Variable> variables;

  public Hdf5Store(DataFile file) throws IOException {
    channel = FileChannel.open(file.guarded());
    try {
      hdf = new Hdf5File(channel);
      collect(hdf.root(), "", 0);
      boolean netCdf =
          datasets.stream()
                  .anyMatch(
                      found ->
                          found.attributes.containsKey("_Netcdf4Dimid") || found.isBareDimension())
              || hdf.root().attributes().containsKey("_NCProperties");
      datasets.forEach(this::measure);
      List<Variable> all =
          datasets.stream()
              .filter(found -> !found.isBareDimension())
              .map(found -> variable(found, netCdf))
              .toList();
      variables = netCdf ? Variable.withCharactersJoined(all) : all;
    } catch (IOException | RuntimeException e) {
      channel.close();
      throw e;
    }
  }

  private void collect(Hdf5Object group, String path, int depth) throws IOException {
    Limits.check(depth, MAX_DEPTH, "nested groups");
    groups.add(group.address());
    for (Map.Entry<String, Hdf5Object> child : group.children().entrySet()) {
      Hdf5Object object = child.getValue();
      if (object.isDataset()) {
        datasets.add(new Found(path, child.getKey(), new Dataset(object), object.attributes()));
        byAddress.putIfAbsent(object.address(), Iterables.getLast(datasets));
      } else if (!groups.contains(object.address())) {
        collect(object, path + child.getKey() + "/", depth + 1);
      }
    }
  }

  private void measure(Found found) {
    int[] shape = found.data.shape();
    for (int d = 0; d < shape.length; d++) {
      Found scale = scale(found, d);
      if (scale != null && found.data.isUnlimited(d)) {
        lengths.merge(scale, shape[d], Math::max);
      }
    }
  }

  /**
   * The dataset that names a dimension, if one does. A scale of several dimensions gives the others
   * by NetCDF's numbers for them.
   */
  private @Nullable Found scale(Found found, int dimension) {
    if (dimension < found.numbers("DIMENSION_LIST").size()) {
      return byAddress.get(((Number) found.numbers("DIMENSION_LIST").get(dimension)).longValue());
    } else if (dimension == 0) {
      return Objects.equals(found.attributes.get("CLASS"), "DIMENSION_SCALE") ? found : null;
    }
    List<?> number =
        found.numbers("_Netcdf4Coordinates").stream().skip(dimension).limit(1).toList();
    return number.isEmpty()
        ? null
        : datasets.stream()
            .filter(
                other ->
                    Objects.equals(other.attributes.get("CLASS"), "DIMENSION_SCALE")
                        && other.numbers("_Netcdf4Dimid").equals(number))
            .findFirst()
            .orElse(null);
  }

  private Variable variable(Found found, boolean netCdf) {
    int[] shape = found.data.shape();
    List<String> dimensions = new ArrayList<>(Variable.numbered(shape.length));
    for (int d = 0; d < shape.length; d++) {
      Found scale = scale(found, d);
      if (scale != null) {
        dimensions.set(d, scale.name);
        shape[d] =
            netCdf && found.data.isUnlimited(d) ? lengths.getOrDefault(scale, shape[d]) : shape[d];
      }
    }
    Map<String, Object> attributes = new HashMap<>(found.attributes);
    Element element = found.data.type().element();
    if (netCdf && element != null) {
      attributes.put(Decoding.DEFAULT_FILL, Decoding.netCdfFill(element));
    }
    return part(
        found.group + found.name.replace("_nc4_non_coord_", ""),
        found.data,
        dimensions,
        shape,
        attributes,
        new Datatype.Member("", 0, found.data.type()));
  }

  /** The whole of each value, or one member of a compound. */
  private Variable part(
      String name,
      Dataset data,
      List<String> dimensions,
      int[] shape,
      Map<String, Object> attributes,
      Datatype.Member part) {
    Datatype type = part.type();
    Map<String, Object> own = new HashMap<>(attributes);
    own.put(Decoding.CELL_SHAPE, type.shape());
    own.put(Decoding.STORED_TYPE, type.what());
    List<Variable> members =
        type.members().stream()
            .map(
                member ->
                    part(
                        member.name().replace('/', '_'),
                        data,
                        dimensions,
                        shape,
                        Map.of(),
                        new Datatype.Member(
                            member.name(), part.offset() + member.offset(), member.type())))
            .toList();
    return new Variable(
        name,
        dimensions,
        shape,
        data.isChunked() ? data.chunk() : null,
        type.element(),
        own,
        box -> read(data, shape, part, box),
        members);
  }

  private byte[] read(Dataset data, int[] shape, Datatype.Member part, Box box) throws IOException {
    int size = data.type().size();
    byte[] whole =
        data.position().isPresent()
            ? box.fromFile(channel, data.position().getAsLong(), Box.strides(shape, size), size)
            : box.fromChunks(data.chunk(), data.fill(), data::read);
    int partSize = part.type().size();
    byte[] values = partSize == size ? whole : new byte[whole.length / size * partSize];
    for (int cell = 0; partSize < size && cell < whole.length / size; cell++) {
      System.arraycopy(whole, cell * size + part.offset(), values, cell * partSize, partSize);
    }
    Element element = requireNonNull(part.type().element());
    if (element.kind() != Element.Kind.VARYING_TEXT) {
      return values;
    }
    List<byte[]> texts = new ArrayList<>();
    for (int at = 0; at < values.length; at += element.size()) {
      texts.add(hdf.varying(values, at));
    }
    return VaryingTexts.pack(texts);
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
