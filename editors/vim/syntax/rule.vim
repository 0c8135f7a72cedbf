" Highlighting for the .rule files of rulebook.
if exists('b:current_syntax')
  finish
endif

syntax iskeyword @,48-57,192-255,_,-

syntax match ruleTest /\v<(is|at least|at most|more than|less than|one of|before|after|earlier|later|latest|earliest|meets|breaches|on a business day|plus|minus|times)>/
syntax match ruleJoint /\v<(for each|where|whose|when|if|then|else|and|or|not|as of|as|because|be|some|no|failing that|with the same|with none live|with|certainly|possibly|optional|by default)>/
syntax match ruleConstant /\v<(violation|review|undetermined|exempt|pass|nothing flagged|not known|yes|none|any but|any|blank)>/
syntax match ruleNumber /\v<\d([0-9,.:-]*\d)?(\%| (nanosecond|microsecond|millisecond|second|minute|hour|day|month|contract)s?>|>)/
syntax match ruleCitation /\v(§ ?)?<\d+(\.\a\w*(\.\w+)*(\(\w+\))*|[0-9a-z.-]*(\(\w+\))+)/
syntax match ruleItem /\v^(rule|exception|example|define|table|allocation|reading|notice|unheld change|last copy held|event|product|choice|group|life of|pair|calendar|holidays|rulebook|format)>/
syntax match rulePart /\v^\s+(for each|judge each|report at|require|forbid|permit|otherwise|making it|let|source|reading|only at|one finding per|not checked|text not held|reserved elsewhere|reserved|changes|effective|follows|precedes|issued with|full text of|summary of|repeals|retires example|as in|without|expect|calculate|given|buy and sell|step|fill|cross|leave|cancel|time zone|trade date turns at|days off|runs on until midnight|complete after|opened by|stays open for|split by|known by|measured by|changed by|filled by|ended by|ended at once|ended with its trade date|shown anew after|out of view|with a different|made by|made while both are live|made with the nearest|made within|meeting when|meeting any price|counting the names in)>([a-z ]*:)@!/
syntax match ruleBar /|/
syntax match ruleValue /{[^}]*}/ contained
syntax region ruleText start=/["“”]/ end=/["“”]\|$/ contains=ruleValue,@Spell
syntax match ruleComment /#.*/ contains=@Spell
syntax match ruleStatement /^\s*>.*/ contains=@Spell

highlight default link ruleItem Structure
highlight default link rulePart Statement
highlight default link ruleJoint Conditional
highlight default link ruleTest Operator
highlight default link ruleConstant Constant
highlight default link ruleNumber Number
highlight default link ruleCitation Identifier
highlight default link ruleBar Delimiter
highlight default link ruleText String
highlight default link ruleValue Special
highlight default link ruleComment Comment
highlight default link ruleStatement SpecialComment

let b:current_syntax = 'rule'
