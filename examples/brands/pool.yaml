# A similar image counts most. Products should overlap a little: with none in
# common there is no shared customer, and with all in common the two are rivals.
pools:
  - name: alliances
    size: 2
    score:
      - weight: 2
        score: pearson:domestic,honest,genuine,cheerful,daring,spirited,imaginative,up-to-date,reliable,responsible,dependable,efficient,glamorous,pretentious,charming,romantic,tough,strong,outdoorsy,rugged
      - weight: 1
        score: overlap:products
        target: 0.25
