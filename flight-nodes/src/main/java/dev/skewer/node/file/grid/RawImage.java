package dev.skewer.node.file.grid;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Suppliers;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.SingleFile;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/**
 * An image whose pixels lie in C order at some place in a file, with coordinates that count from 1.
 */
public final class RawImage implements GridStore {
  private final FileChannel channel;
  private final List<Variable> variables = new ArrayList<>();

  private RawImage(
      DataFile file, long offset, int[] shape, Element element, Map<String, Object> attributes)
      throws IOException {
    boolean gzipped = file.isGzipped();
    channel =
        gzipped
            ? FileChannel.open(
                Files.createTempFile("skewer-", ".image"),
                StandardOpenOption.READ,
                StandardOpenOption.WRITE,
                StandardOpenOption.DELETE_ON_CLOSE)
            : FileChannel.open(file.guarded());
    // Pixels are read in any order, so a gzipped file is unpacked when the first are wanted.
    Supplier<Long> unpacked =
        Suppliers.memoize(
            () ->
                !gzipped
                    ? 0L
                    : file.attempt(
                        () -> {
                          try (InputStream in = file.openWithProgress()) {
                            return in.transferTo(Channels.newOutputStream(channel));
                          }
                        }));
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
            box -> {
              requireNonNull(unpacked.get());
              return box.fromFile(
                  channel, offset, Box.strides(shape, element.size()), element.size());
            }));
  }

  /** {@code attributes} say in CF's terms how the pixels are packed. */
  public static SingleFile open(
      DataFile file, long offset, int[] shape, Element element, Map<String, Object> attributes)
      throws IOException {
    return new GridFile(
        file, "value", same -> new RawImage(same, offset, shape, element, attributes));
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
