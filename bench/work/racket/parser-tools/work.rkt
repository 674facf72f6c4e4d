#lang racket/base
(require parser-tools/cfg-parser
         parser-tools/lex
         parser-tools/yacc
         (prefix-in : parser-tools/lex-sre)
         racket/list
         racket/string)
(provide work)

(define-tokens numbers (NUMBER))
(define-empty-tokens signs (+ - * OPEN CLOSE END))

(define next-token
  (lexer [(eof) 'END]
         [whitespace (next-token input-port)]
         [(:or "+" "-" "*") (string->symbol lexeme)]
         ["(" 'OPEN]
         [")" 'CLOSE]
         [(:+ numeric) (token-NUMBER (string->number lexeme))]))

(define by-table
  (parser
   (start sum)
   (end END)
   (tokens numbers signs)
   (error void)
   (grammar (sum [(product + sum) (+ $1 $3)] [(product - sum) (- $1 $3)] [(product) $1])
            (product [(term * product) (* $1 $3)] [(term) $1])
            (term [(NUMBER) $1] [(OPEN sum CLOSE) $2]))))

(define by-search
  (cfg-parser
   (start sum)
   (end END)
   (tokens numbers signs)
   (error void)
   (grammar (sum [(product + sum) (+ $1 $3)] [(product - sum) (- $1 $3)] [(product) $1])
            (product [(term * product) (* $1 $3)] [(term) $1])
            (term [(NUMBER) $1] [(OPEN sum CLOSE) $2]))))

(define (parse calculate terms times)
  (define text (string-join (make-list terms "(12 + 345) * 6 - 78") " + "))
  (for/sum ([_ times])
    (define in (open-input-string text))
    (calculate (λ () (next-token in)))))

(define (work)
  (list (parse by-table 200 20) (parse by-search 10 30)))
