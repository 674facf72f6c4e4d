#lang racket/base
;; A name's signature and documentation. What was neither sent nor documented, the daemon looks for in the source.

(require racket/list
         racket/string
         "bindings.rkt"
         "definers.rkt"
         "loader.rkt"
         "locations.rkt"
         "manuals.rkt"
         "modules.rkt"
         "roots.rkt")

(provide description)

(define (description name found)
  (define homes (meaning-homes found))
  (define documented (manual-text homes))
  (define sent (sent-from homes))
  (define parameters (or (and sent (definition-call sent) (cdr (definition-call sent))) (core-parameters homes)))
  (define value (meaning-value found))
  (define (call parameters) (format "~s" (cons name parameters)))
  (hasheq 'name (format "~s" name)
          'kind (meaning-kind found)
          'module (module-text (home-module (first homes)))
          'signature (if documented (leading-call documented) (and parameters (call parameters)))
          'arity (and (procedure? value) (call (arity-parameters value)))
          'doc documented
          'homes (files-of homes)))

;; For when the manuals are not installed. These have no source, or none with a pattern that says as much.
(define core-calls
  '((and test ...) (or test ...) (begin form ...) (begin0 first form ...) (begin-for-syntax form ...)
    (case key clause ...) (case-lambda [formals body ...+] ...) (cond clause ...) (define head body ...+)
    (define-syntax head body ...+) (define-syntaxes (id ...) expr) (define-values (id ...) expr) (if test then else)
    (lambda formals body ...+) (λ formals body ...+) (let ([id expr] ...) body ...+) (let* ([id expr] ...) body ...+)
    (letrec ([id expr] ...) body ...+) (let-values ([(id ...) expr] ...) body ...+)
    (letrec-values ([(id ...) expr] ...) body ...+) (module name language form ...) (module* name language form ...)
    (provide spec ...) (require spec ...) (quasiquote datum) (quote datum) (quote-syntax datum) (set! id expr)
    (struct name (field ...) option ...) (unless test body ...+) (when test body ...+)
    (with-continuation-mark key value body)))

(define (core-parameters homes)
  (for/first ([call (in-list core-calls)]
              #:when (let ([binding (identifier-binding (datum->syntax #'here (car call)) 0)])
                       (equal? (first homes) (first (homes-of (car call) #f binding)))))
    (cdr call)))

;;; Manuals

(define (manual-text homes)
  (define module (root-of (home-module (first homes))))
  (and module
       (not (and (path? module) (own-file? module)))
       (ormap (λ (name) (entry-text name homes)) (remove-duplicates (reverse (map home-name homes))))))

(define (entry-text name homes)
  (define entries (manual-entries name))
  (define chosen (findf (λ (found) (exports-binding? (entry-library found) name homes)) entries))
  (and chosen
       (string-join (append* (for/list ([found (in-list entries)] #:when (equal? (entry-library found) (entry-library chosen)))
                               (entry-lines found)))
                    "\n")))

;; Many manuals have the same names, so the library must be loaded and mean the same by it.
(define (exports-binding? library name homes)
  (with-handlers ([exn:fail? not])
    (define module (resolved-module-path-name (module-path-index-resolve (module-path-index-join library #f))))
    (or (member (home module name 0) homes)
        (and (module-declared? library #f)
             (let ([namespace (make-empty-namespace)])
               (namespace-attach-module-declaration top-level library namespace)
               (parameterize ([current-namespace namespace])
                 (namespace-require `(for-label (only ,library ,name)))
                 (member (first (homes-of name #f (identifier-label-binding (namespace-symbol->identifier name)))) homes)))))))

;; The call that an entry starts with, on one line.
(define (leading-call text)
  (define end
    (and (string-prefix? text "(")
         (let scan ([at 0] [depth 0])
           (and (< at (string-length text))
                (case (string-ref text at)
                  [(#\() (scan (add1 at) (add1 depth))]
                  [(#\)) (if (= depth 1) (add1 at) (scan (add1 at) (sub1 depth)))]
                  [else (scan (add1 at) depth)])))))
  ;; The first line of a long call also has its result.
  (and end (string-normalize-spaces (regexp-replace #rx"→[^\n]*" (substring text 0 end) ""))))

;;; Arity

(define most-parameters 8)

(define (arity-parameters procedure)
  (define mask (procedure-arity-mask procedure))
  (define required (or (for/first ([count (in-range (add1 (integer-length mask)))] #:when (bitwise-bit-set? mask count)) count) 0))
  (define most (if (negative? mask) required (sub1 (integer-length mask))))
  (define-values (needed accepted) (procedure-keywords procedure))
  (define (parameter index) (string->symbol (format "arg~a" (add1 index))))
  (append (for/list ([index (in-range (min most most-parameters))])
            (if (< index required) (parameter index) (list (parameter index))))
          (append* (for/list ([keyword (in-list (or accepted needed))]) (list keyword (if (memq keyword needed) 'value '(value)))))
          (if (or (negative? mask) (> most most-parameters)) 'rest '())))
