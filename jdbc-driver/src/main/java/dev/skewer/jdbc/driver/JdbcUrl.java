package dev.skewer.jdbc.driver;

import com.google.common.base.Ascii;
import com.google.common.base.Splitter;
import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.Iterables;
import com.google.common.collect.ListMultimap;
import dev.skewer.adapter.cluster.membership.Target;
import dev.skewer.jdbc.client.ServerUrl;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Options;
import dev.skewer.node.runtime.Sizes;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.stream.Collectors;

/** Reads and writes the URL of an embedded database. */
public final class JdbcUrl {
  private static final List<String> PROPERTIES = List.of("nodes", "node", "memory");

  private JdbcUrl() {}

  public static String of(Target target) {
    String directory =
        target.directory() == null ? "" : target.directory().toAbsolutePath().toString();
    return SkewerDriver.PREFIX
        + directory.replace(";", ";;")
        + (target.embeddedNodes() > 0 ? ";nodes=" + target.embeddedNodes() : "")
        + target.remoteNodes().stream().map(node -> ";node=" + node).collect(Collectors.joining())
        + (target.memory() > 0 ? ";memory=" + target.memory() : "");
  }

  /**
   * A semicolon in the folder's name is doubled. Tools add properties of their own to {@code info},
   * which are ignored.
   */
  public static Target parse(String url, Properties info) {
    if (!url.startsWith(SkewerDriver.PREFIX) || url.startsWith(ServerUrl.PREFIX)) {
      throw SqlState.BAD_ARGUMENT.error("an embedded database's URL is jdbc:skewer:DIR");
    }
    List<String> parts = ServerUrl.parts(url.substring(SkewerDriver.PREFIX.length()));

    ListMultimap<String, String> properties = ArrayListMultimap.create();
    PROPERTIES.stream()
        .filter(info::containsKey)
        .forEach(name -> properties.put(name, String.valueOf(info.get(name))));
    for (String part : Iterables.filter(Iterables.skip(parts, 1), text -> !text.isBlank())) {
      List<String> pair = Splitter.on('=').limit(2).trimResults().splitToList(part);
      if (pair.size() < 2 || !PROPERTIES.contains(Ascii.toLowerCase(pair.get(0)))) {
        throw SqlState.BAD_ARGUMENT.error(
            "'%s' in the URL is not one of nodes=N, node=HOST:PORT and memory=SIZE", part);
      }
      properties.put(Ascii.toLowerCase(pair.get(0)), pair.get(1));
    }
    int nodes =
        new Options(Map.of("nodes", Iterables.getLast(properties.get("nodes"), "0")))
            .integer("nodes")
            .orElseThrow();
    List<String> remote =
        properties.get("node").stream()
            .flatMap(Splitter.on(',').trimResults()::splitToStream)
            .toList();
    return new Target(
        parts.get(0).isEmpty() ? null : Path.of(parts.get(0)),
        nodes,
        remote,
        properties.containsKey("memory")
            ? Sizes.parse(Iterables.getLast(properties.get("memory")))
            : 0);
  }
}
