package dev.skewer.node.file.grid;

import dev.skewer.node.file.Element;
import dev.skewer.node.file.PlainCopy;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * An image whose pixels lie in C order at some place in a file, with coordinates that count from 1.
 */
public final class RawImage implements GridStore {
  private final PlainCopy data;
  private final List<Variable> variables = new ArrayList<>();

  /** Takes the data over. {@code attributes} say in CF's terms how the pixels are packed. */
  public RawImage(PlainCopy data, int[] shape, Element element, Map<String, Object> attributes) {
    this.data = data;
    List<String> names =
        IntStream.range(0, shape.length)
            .map(d -> shape.length - d)
            .mapToObj(axis -> axis <= 3 ? "xyz".substring(axis - 1, axis) : "axis" + axis)
            .toList();
    for (int d = 0; d < shape.length; d++) {
      variables.add(
          new Variable(
              names.get(d),
              List.of(names.get(d)),
              new int[] {shape[d]},
              null,
              Element.bigEndian(Element.Kind.SIGNED, 4),
              Map.of(),
              box -> {
                ByteBuffer numbers = ByteBuffer.allocate(Box.bytes(box.count(), 4));
                IntStream.rangeClosed(1, box.count()[0])
                    .forEach(i -> numbers.putInt(box.start()[0] + i));
                return numbers.array();
              }));
    }
    variables.add(
        new Variable(
            "value",
            names,
            shape,
            null,
            element,
            attributes,
            box ->
                box.fromFile(
                    data.channel(),
                    data.start(),
                    Box.strides(shape, element.size()),
                    element.size())));
  }

  @Override
  public List<Variable> variables() {
    return variables;
  }

  @Override
  public void close() throws IOException {
    data.close();
  }
}
