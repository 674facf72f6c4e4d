(define-module (work)
  #:use-module (nyacc lalr)
  #:use-module (nyacc lex)
  #:use-module (nyacc parse)
  #:export (work))

(define grammar
  (lalr-spec
   (start sum)
   (grammar
    (sum (sum "+" product ($$ (+ $1 $3))) (sum "-" product ($$ (- $1 $3))) (product))
    (product (product "*" term ($$ (* $1 $3))) (term))
    (term ($fixed ($$ (string->number $1))) ("(" sum ")" ($$ $2))))))

(define text (string-join (make-list 200 "(12 + 345) * 6 - 78") " + "))

(define (calculate _)
  (let* ((machine (make-lalr-machine grammar))
         (lexer (make-lexer-generator (lalr-match-table machine))))
    (with-input-from-string text (lambda () ((make-lalr-parser machine) (lexer))))))

(define (work)
  (apply + (map calculate (iota 25))))
