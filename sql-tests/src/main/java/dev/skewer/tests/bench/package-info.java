/**
 * The benchmarks. Each reports a ratio to a peer or baseline measured in the same run, and compares
 * the answers.
 */
package dev.skewer.tests.bench;
