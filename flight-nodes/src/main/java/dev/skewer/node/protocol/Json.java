package dev.skewer.node.protocol;

import com.fasterxml.jackson.annotation.JsonAutoDetect;
import com.fasterxml.jackson.annotation.JsonTypeInfo;
import com.fasterxml.jackson.annotation.JsonTypeName;
import com.fasterxml.jackson.annotation.PropertyAccessor;
import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.StreamWriteFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.jsontype.NamedType;
import dev.skewer.node.data.shape.Factor;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.List;
import java.util.zip.Deflater;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.InflaterInputStream;

/**
 * Writes records as JSON and reads them back, for the wire and for the catalog. Only a record's
 * components are written. A member of a sealed interface is tagged with its simple name, or with
 * its {@link JsonTypeName} if it has been renamed, and only the members of the interfaces listed
 * here can be named.
 */
public final class Json {
  /**
   * The first byte of every message; raised when a node of the previous release could misread one.
   */
  private static final byte WIRE_VERSION = 3;

  private static final List<Class<?>> FAMILIES =
      List.of(
          Command.class,
          Expr.class,
          Factor.class,
          JoinSpec.Method.class,
          JoinSpec.Round.class,
          Operator.class,
          Output.class,
          Partition.class,
          Sampling.Source.class,
          SegmentRequest.class,
          Survey.class,
          Survey.Findings.class,
          Term.class,
          UnitMapping.class,
          Windowing.Bound.class);
  private static final ObjectMapper MAPPER = mapper();

  @JsonTypeInfo(use = JsonTypeInfo.Id.NAME, property = "is")
  private interface Tagged {}

  private Json() {}

  public static String write(Object value) {
    try {
      return MAPPER.writeValueAsString(value);
    } catch (JsonProcessingException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static <T> T read(String text, Class<T> type) throws IOException {
    return MAPPER.readValue(text, type);
  }

  /**
   * Deflated, since a task lists every piece that it reads and all tasks share the coordinator's
   * link.
   */
  public static byte[] encode(Object message) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    bytes.write(WIRE_VERSION);
    Deflater deflater = new Deflater(Deflater.BEST_SPEED);
    try {
      MAPPER.writeValue(new DeflaterOutputStream(bytes, deflater), message);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } finally {
      deflater.end();
    }
    return bytes.toByteArray();
  }

  public static <T> T decode(byte[] message, Class<T> type) {
    if (message.length == 0 || message[0] != WIRE_VERSION) {
      throw SqlState.CONNECTION_FAILURE.error(
          "the coordinator and its nodes run different releases of Skewer");
    }
    try {
      return MAPPER.readValue(
          new InflaterInputStream(new ByteArrayInputStream(message, 1, message.length - 1)), type);
    } catch (IOException e) {
      throw new SkewerException(
          SqlState.CONNECTION_FAILURE,
          "a message between nodes cannot be read: " + e.getMessage(),
          e);
    }
  }

  private static ObjectMapper mapper() {
    ObjectMapper mapper =
        new ObjectMapper(
                JsonFactory.builder()
                    .enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER)
                    .enable(StreamWriteFeature.USE_FAST_DOUBLE_WRITER)
                    .build())
            .setVisibility(PropertyAccessor.IS_GETTER, JsonAutoDetect.Visibility.NONE);
    for (Class<?> family : FAMILIES) {
      mapper.addMixIn(family, Tagged.class);
      register(mapper, family);
    }
    return mapper;
  }

  private static void register(ObjectMapper mapper, Class<?> type) {
    if (type.isSealed()) {
      Arrays.stream(type.getPermittedSubclasses()).forEach(member -> register(mapper, member));
    } else {
      JsonTypeName tag = type.getAnnotation(JsonTypeName.class);
      mapper.registerSubtypes(
          new NamedType(type, tag == null ? type.getSimpleName() : tag.value()));
    }
  }
}
