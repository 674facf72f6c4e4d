#lang racket/base
;; The key of a binding: one text for it, whatever each module calls it.

(require "names.rkt"
         "private.rkt"
         "roots.rkt")

(provide key-of key-finder variable-finder note-owners! key-here home-of)

(define (key-of module name [tag #f])
  (string-append (module-text module) " " (if tag (string-append tag " ") "") (symbol->string name)))

;;; A hidden name is one that a macro has made. It counts as the visible name that it serves, its owner.

(define owners (make-hash))

;; `table` maps symbols to symbols.
(define (note-owners! module table)
  (define known (hash-ref! owners module make-hasheq))
  (for ([(hidden owner) (in-hash table)]) (hash-set! known hidden owner)))

;; The name of the module that a binding comes from. One that is being expanded has none yet, and is in `file`.
(define (home-of index file)
  (define name (resolved-module-path-name (module-path-index-resolve index)))
  (cond
    [(not (and (symbol? (root-of name)) (self? index))) name]
    [(pair? name) (cons file (cdr name))]
    [else file]))

(define (self? index)
  (define-values (path base) (module-path-index-split index))
  (or (not path)
      (and (pair? path) (eq? (car path) 'submod) (member (cadr path) '("." "..")) (module-path-index? base) (self? base))))

(define (users? module)
  (define root (root-of module))
  (if (path? root) (own-file? root) (not (and root (regexp-match? #rx"^#%" (symbol->string root))))))

;; Short, since every form has several. The core language is #%.
(define (library-text module)
  (define root (root-of module))
  (if (or (symbol? root) (core-file? root)) "#%" (regexp-replace #rx"/.*/(collects|pkgs)/" (module-text module) "")))

;; Makes a procedure for the code of `module`. That takes a name and its phase, and gives two values, either of which
;; may be #f: its key, and if it is the user's its module paired with its variable.
;; `own-owners` has the owners of the modules that are being expanded.
(define (key-finder module [own-owners (λ (_module) #f)])
  (define homes (make-hasheq))
  (define (home-at index)
    (hash-ref! homes index
               (λ ()
                 (define home (home-of index (root-of module)))
                 (cons home (and (not (users? home)) (not (equal? home module)) (library-text home))))))
  (define (users-key home symbol phase)
    (define name
      (if (symbol-interned? symbol)
          symbol
          (hash-ref (or (own-owners home) (hash-ref owners home #hasheq())) symbol #f)))
    (values (and name (key-of home name (and (not (eqv? phase 0)) "for-syntax"))) (cons home symbol)))
  (λ (name phase)
    (define binding (identifier-binding name phase #t))
    (cond
      [(eq? binding 'lexical) (values #f #f)]
      [(not binding) (users-key module (syntax-e name) phase)]
      [(null? (cdr binding)) (users-key #f (car binding) phase)]
      [else
       (define home (home-at (car binding)))
       (define symbol (cadr binding))
       (cond
         [(not (cdr home)) (users-key (car home) symbol (list-ref binding 4))]
         [(and (syntax-original? name) (not (memq symbol '(#%app #%datum #%top))) (not (eq? (syntax-e name) '#%app)))
          (values (string-append (cdr home) " " (symbol->string (cadddr binding))) #f)]
         [else (values #f #f)])])))

;; Makes a procedure that gives a name's module paired with its variable, or #f unless that is a file of the user's.
(define ((variable-finder find-key) name)
  (define-values (_key variable) (find-key name 0))
  (and variable (own-module? (car variable)) variable))

(define original (read-syntax 'name (open-input-string "name")))

;; The key that a symbol has, or would have, in the current namespace.
(define (key-here symbol [phase 0])
  (define name (datum->syntax (namespace-symbol->identifier symbol) symbol original original))
  (define-values (key _variable) ((key-finder (namespace-name (current-namespace))) name phase))
  key)
