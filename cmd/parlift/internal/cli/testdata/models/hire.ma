// A job goes to one of two firms. It costs 3/p with the first, and 1/q with the second.
ma

const double p;
const double q;

module job
  s : [0..4] init 0;
  [first]  s=0 -> 1 : (s'=1);
  [second] s=0 -> 1 : (s'=2);
  <> s=1 -> p : (s'=3);
  <> s=2 -> q : (s'=3);
endmodule

label "done" = s=3;
label "never" = s=4;

rewards "cost" s=1 : 3; s=2 : 1; endrewards
rewards "profit" s=1 : -3; s=2 : -1; [first] true : 2; [second] true : 2; endrewards
