package dev.skewer.tests;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.tngtech.archunit.core.domain.Dependency;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  /** Every package, from the bottom up: each may use only those before it. */
  private static final List<String> ORDER =
      Splitter.on(CharMatcher.whitespace())
          .omitEmptyStrings()
          .splitToList(
              """
              costmodel.cost costmodel.partition costmodel.assign costmodel.chunkpair costmodel.schedule costmodel.multisite
              node.error node.data.column node.data.arrow node.data.array node.data.shape node.protocol node.runtime
              node.operator.expr node.store node.operator.aggregate node.file node.operator.order node.operator.join node.operator.grid
              node.shuffle node.task node.rpc
              optimizer.function optimizer.statistics optimizer.trait optimizer.rel optimizer.metadata
              optimizer.subquery optimizer.order optimizer.rule
              adapter.sql.parser adapter.catalog adapter.attached.connector adapter.cluster.geography
              adapter.cluster.monitor adapter.cluster.membership adapter.cluster
              adapter.sql.settings adapter.attached.pushdown adapter.sql.compile
              adapter.exec.exchange adapter.exec.stage adapter.exec.join.assign adapter.exec.join.route
              adapter.exec.join.units adapter.exec.runner adapter.exec.scan adapter.exec.join.partition
              adapter.exec.join.chunkpair adapter.exec.join adapter.exec.grid adapter.multisite adapter.exec.operator
              adapter.attached.shuffle adapter.exec.write adapter.exec adapter.sql.statement adapter.sql.session
              jdbc.wire jdbc.client jdbc.driver jdbc.console jdbc.server jdbc.cli
              tests.bench
              """);

  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .importPackages("dev.skewer");

  @Test
  void everyPackageHasItsPlace() {
    assertThat(CLASSES.stream().map(ArchitectureTest::layer).distinct())
        .contains("node.operator.join", "jdbc.cli")
        .isSubsetOf(ORDER);
  }

  @Test
  void dependenciesPointDownOnly() {
    assertThat(
            dependencies()
                .filter(
                    use ->
                        ORDER.indexOf(layer(use.getTargetClass()))
                            > ORDER.indexOf(layer(use.getOriginClass()))))
        .isEmpty();
  }

  @Test
  void nodesMakeNoPlans() {
    assertThat(uses("node.", "dev.skewer.costmodel")).isEmpty();
  }

  /** The packages before the stage runner hold a join's plain data and its pure steps. */
  @Test
  void planningCallsNoNode() {
    List<String> pure =
        ORDER.subList(ORDER.indexOf("adapter.exec.exchange"), ORDER.indexOf("adapter.exec.runner"));

    assertThat(pure)
        .contains("adapter.exec.stage", "adapter.exec.join.assign", "adapter.exec.join.route");
    assertThat(
            dependencies()
                .filter(use -> pure.contains(layer(use.getOriginClass())))
                .map(use -> layer(use.getTargetClass())))
        .doesNotContain("node.rpc", "adapter.cluster", "adapter.cluster.membership");
  }

  @Test
  void theCostModelKnowsOnlyNumbers() {
    assertThat(uses("costmodel.", "org.apache.calcite")).isEmpty();
    assertThat(uses("costmodel.", "org.apache.arrow")).isEmpty();
  }

  @Test
  void theProductNeverUsesItsPeer() {
    assertThat(
            uses("", "org.duckdb").filter(use -> !layer(use.getOriginClass()).startsWith("tests.")))
        .isEmpty();
  }

  private static Stream<Dependency> uses(String fromLayer, String toPackage) {
    return dependencies()
        .filter(
            use ->
                layer(use.getOriginClass()).startsWith(fromLayer)
                    && use.getTargetClass().getPackageName().startsWith(toPackage));
  }

  private static Stream<Dependency> dependencies() {
    return CLASSES.stream().flatMap(type -> type.getDirectDependenciesFromSelf().stream());
  }

  /** A package that is not listed counts as part of the nearest one above it that is. */
  private static String layer(JavaClass type) {
    String name = type.getPackageName().replaceFirst("^dev\\.skewer\\.", "");
    return ORDER.stream()
        .filter(listed -> (name + ".").startsWith(listed + "."))
        .max(Comparator.comparingInt(String::length))
        .orElse(name);
  }
}
