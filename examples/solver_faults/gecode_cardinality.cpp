// Gecode 6.2.0 fails on a domain-consistent global cardinality constraint that has a solution.
// c++ gecode_cardinality.cpp -lgecodeint -lgecodekernel -lgecodesupport && ./a.out
#include <gecode/int.hh>
#include <iostream>
using namespace Gecode;

struct Model : Space {
  Space* copy() override { return nullptr; }  // there is no search
};

// The value 0 is taken at most twice, and 1 exactly once. So x = 0, y = 1 is a solution.
bool fails(IntPropLevel level) {
  Model home;
  IntVar x(home, 0, 1), y(home, 1, 1);
  count(home, IntVarArgs({x, y}), IntSetArgs({IntSet(0, 2), IntSet(1, 1)}), IntArgs({0, 1}), level);
  return home.status() == SS_FAILED;
}

int main() {
  std::cout << std::boolalpha << "x = 0, y = 1 is a solution\n"
            << "IPL_VAL fails: " << fails(IPL_VAL) << "\nIPL_DOM fails: " << fails(IPL_DOM) << "\n";
}
