package dev.skewer.tests;

import com.google.common.base.Joiner;
import com.google.common.collect.Lists;
import com.google.common.collect.Streams;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/** Writes a grid of doubles as plain Zarr 2, in chunks of a test's choice. */
public final class PlainZarr {
  private final Path store;

  public PlainZarr(Path store) throws IOException {
    this.store = Files.createDirectories(store);
    Files.writeString(store.resolve(".zgroup"), "{\"zarr_format\": 2}");
  }

  public void axis(String name, String unit, List<Double> steps) throws IOException {
    write(
        name,
        ", \"units\": \"" + unit + "\"",
        List.of(name),
        List.of(steps.size()),
        List.of(steps.size()),
        cell -> steps.get(cell.get(0)));
  }

  /** NaN stands for a hole. */
  public void variable(
      String name,
      List<String> dimensions,
      List<Integer> shape,
      List<Integer> chunk,
      ToDoubleFunction<List<Integer>> values)
      throws IOException {
    write(name, "", dimensions, shape, chunk, values);
  }

  private void write(
      String name,
      String attributes,
      List<String> dimensions,
      List<Integer> shape,
      List<Integer> chunk,
      ToDoubleFunction<List<Integer>> values)
      throws IOException {
    Path array = Files.createDirectories(store.resolve(name));
    Files.writeString(
        array.resolve(".zattrs"),
        "{\"_ARRAY_DIMENSIONS\": [\""
            + String.join("\", \"", dimensions)
            + "\"]"
            + attributes
            + "}");
    Files.writeString(
        array.resolve(".zarray"),
        "{\"zarr_format\": 2, \"dtype\": \"<f8\", \"order\": \"C\", \"fill_value\": \"NaN\", \"compressor\": null, \"filters\": null, \"shape\": "
            + shape
            + ", \"chunks\": "
            + chunk
            + "}");
    List<List<Integer>> places = cells(chunk);
    for (List<Integer> key :
        cells(
            Streams.zip(shape.stream(), chunk.stream(), (size, step) -> (size + step - 1) / step)
                .toList())) {
      ByteBuffer bytes = ByteBuffer.allocate(8 * places.size()).order(ByteOrder.LITTLE_ENDIAN);
      for (List<Integer> place : places) {
        List<Integer> cell =
            IntStream.range(0, key.size())
                .mapToObj(
                    axis ->
                        Math.min(
                            shape.get(axis) - 1, key.get(axis) * chunk.get(axis) + place.get(axis)))
                .toList();
        bytes.putDouble(values.applyAsDouble(cell));
      }
      Files.write(array.resolve(Joiner.on('.').join(key)), bytes.array());
    }
  }

  private static List<List<Integer>> cells(List<Integer> shape) {
    return Lists.cartesianProduct(
        shape.stream().map(size -> IntStream.range(0, size).boxed().toList()).toList());
  }
}
