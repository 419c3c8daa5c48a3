// One router's table by Boost's r_c_shortest_paths, for METRICS metrics with one common bound.
//
// Reads "routers arcs source bound repeats", then "tail head weights..." for each arc.
// Prints the least processor time of a search in seconds, then the best length to each router.

#include <algorithm>
#include <array>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/r_c_shortest_paths.hpp>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <iostream>
#include <vector>

using Totals = std::array<double, METRICS>;  // leaves Boost's queue in lexicographic order
struct Arc {
    int index;
    Totals weights;
};
using Graph = boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS, boost::no_property, Arc>;

struct Extend {
    double bound;
    bool operator()(const Graph& graph, Totals& after, const Totals& before, Graph::edge_descriptor arc) const {
        for (int i = 0; i < METRICS; ++i) {
            after[i] = before[i] + graph[arc].weights[i];
            if (after[i] > bound) return false;
        }
        return true;
    }
};

struct Dominates {
    bool operator()(const Totals& one, const Totals& other) const {
        for (int i = 0; i < METRICS; ++i)
            if (one[i] > other[i]) return false;
        return true;
    }
};

struct KeepBest : boost::default_r_c_shortest_paths_visitor {
    std::vector<double>* best;
    template <class Label>
    void on_label_not_dominated(const Label& label, const Graph&) {
        const Totals& totals = label.cumulated_resource_consumption;
        double& known = (*best)[label.resident_vertex];
        known = std::min(known, *std::max_element(totals.begin(), totals.end()));
    }
};

int main() {
    int routers, arcs, source, repeats;
    double bound;
    std::cin >> routers >> arcs >> source >> bound >> repeats;
    Graph graph(routers + 1);  // the extra vertex is a target that no path reaches, so that one search serves all
    for (int index = 0; index < arcs; ++index) {
        int tail, head;
        Arc arc{index, {}};
        std::cin >> tail >> head;
        for (double& weight : arc.weights) std::cin >> weight;
        add_edge(tail, head, arc, graph);
    }
    std::vector<double> best;
    double least_s = INFINITY;
    while (repeats--) {
        std::clock_t start = std::clock();
        best.assign(routers, INFINITY);
        std::vector<std::vector<Graph::edge_descriptor>> paths;
        std::vector<Totals> totals;
        boost::r_c_shortest_paths(graph, get(boost::vertex_index, graph), get(&Arc::index, graph), source, routers,
                                  paths, totals, Totals{}, Extend{bound}, Dominates{},
                                  boost::default_r_c_shortest_paths_allocator(), KeepBest{{}, &best});
        least_s = std::min(least_s, double(std::clock() - start) / CLOCKS_PER_SEC);
    }
    std::printf("%.9f\n", least_s);
    for (double total : best) std::printf("%.17g\n", total / bound);
}
