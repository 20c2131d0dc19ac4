format: jb-book
root: lectures/intro
parts:
  - caption: Growth
    numbered: 1
    chapters:
      - file: lectures/optgrowth
      - file: lectures/coleman_policy_iter
  - caption: Savings
    numbered: 1
    chapters:
      - file: lectures/ifp
      - file: lectures/borrowing_limits
      - file: lectures/accuracy
      - file: lectures/from_scratch
      - file: lectures/equilibrium
      - file: lectures/spending
      - file: lectures/life_cycle
      - file: lectures/transitions
      - file: lectures/explorer
  - caption: Reference
    chapters:
      - file: lectures/api
      - file: lectures/checked_numbers
      - file: lectures/bibliography
