/** What all running work shares: memory budgets, limits, cancellation, threads and the log. */
package dev.skewer.node.runtime;
