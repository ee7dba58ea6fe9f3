package dev.skewer.tests.bench;

import com.google.common.collect.ImmutableList;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** Command lines for further Java processes on this one's class path. */
final class Jvm {
  private Jvm() {}

  static List<String> command(List<String> options, Class<?> main, List<String> arguments) {
    return ImmutableList.<String>builder()
        .add(Path.of(System.getProperty("java.home"), "bin", "java").toString())
        .add("--add-opens=java.base/java.nio=ALL-UNNAMED")
        .add("-XX:+IgnoreUnrecognizedVMOptions", "--sun-misc-unsafe-memory-access=allow")
        .addAll(options)
        .add("-cp", System.getProperty("java.class.path"), main.getName())
        .addAll(arguments)
        .build();
  }

  /** This process's options, as the launcher would set them for a heap such as "1g". */
  static List<String> ownOptions(String heap, String... more) {
    return Stream.concat(
            ManagementFactory.getRuntimeMXBean().getInputArguments().stream()
                .filter(
                    option ->
                        !option.matches(
                            "-XX:.*(NewRatio|InitialRAM|Survivor|AdaptiveSize|Tenuring).*")),
            Stream.concat(Stream.of("-Xmx" + heap), Stream.of(more)))
        .toList();
  }
}
