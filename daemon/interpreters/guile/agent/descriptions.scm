;;; What a value is: its kind, signature and documentation.

(define-module (lispmux descriptions)
  #:use-module (ice-9 documentation)
  #:use-module (ice-9 match)
  #:use-module (lispmux modules)
  #:use-module (lispmux private)
  #:use-module (srfi srfi-1)
  #:use-module (system vm program)
  #:export (method-label kind-of procedure-position built-in? signature-of documentation-of))

(define (method-label name method)
  (let next ((specializers ((goops 'method-specializers) method)) (names (list name)))
    (match specializers
      (() (object->string (reverse names)))
      ((first . rest) (next rest (cons ((goops 'class-name) first) names)))
      (rest (object->string (append-reverse names ((goops 'class-name) rest)))))))

(define (kind-of value)
  (cond
   ((macro? value) 'macro)
   ((parameter? value) 'variable)
   ((procedure? value) 'function)
   ((or (record-type? value) (goops-instance-of? '<class> value)) 'class)
   (else 'variable)))

;;; Procedures

(define (program-of procedure)
  "A procedure with a setter, say, is a structure with the real one in it."
  (if (and (struct? procedure) (procedure? procedure)) (program-of (struct-ref procedure 0)) procedure))

(define (first-source procedure)
  (match (and (program? procedure) (program-sources procedure))
    (((_ (? string? file) line . column) . _) (vector file line column))
    (_ #f)))

;; Every interpreted procedure is a closure of the evaluator's.
(define evaluator-file (and=> (first-source (primitive-eval '(lambda () #f))) (lambda (source) (vector-ref source 0))))

(define (interpreted? procedure)
  (and=> (first-source procedure) (lambda (source) (equal? (vector-ref source 0) evaluator-file))))

(define (procedure-position procedure)
  (let ((program (program-of procedure)))
    (and (not (interpreted? program)) (first-source program))))

(define primitives?
  (probe "primitives" "`describe` has no documentation or parameter names for what is written in C."
         (lambda () (primitive-code? (program-code string-append)))))

(define (built-in? value)
  (let ((program (program-of value)))
    (and primitives? (program? program) (primitive-code? (program-code program)))))

(define heading "- Scheme Procedure: ")

;; Each search reads the whole file.
(define entry (make-object-property))

(define (manual-lines primitive)
  "Return the entry for PRIMITIVE in the file that Guile installs: a heading, then the text."
  (unless (entry primitive)
    (set! (entry primitive)
          (match (false-if-exception (search-documentation-files (procedure-name primitive)))
            ((? string? text) (string-split (string-trim-both text) #\newline))
            (_ '()))))
  (entry primitive))

(define (heading? line)
  (string-prefix? heading (string-trim line)))

;;; Signatures

;; These are not made with `syntax-rules', so Guile has no patterns for them.
(define core-syntax
  '((and test ...) (or test ...) (begin form ...) (case key clause ...) (cond clause ...)
    (case-lambda clause ...) (case-lambda* clause ...) (cond-expand clause ...) (define name value)
    (define* (name . formals) body ...) (define-inlinable (name formal ...) body ...)
    (define-macro (name . formals) body ...) (define-module name option ...) (define-syntax keyword transformer)
    (define-syntax-parameter keyword transformer) (define-syntax-rule pattern template)
    (define-values formals expression) (do bindings (test result ...) body ...) (eval-when situations form ...)
    (if test consequent #:optional alternate) (lambda formals body ...) (lambda* formals body ...)
    (let bindings body ...) (let* bindings body ...) (letrec bindings body ...) (letrec* bindings body ...)
    (let-syntax bindings body ...) (letrec-syntax bindings body ...) (parameterize bindings body ...)
    (quasiquote template) (quasisyntax template) (quote datum) (set! variable value) (syntax template)
    (syntax-case expression literals clause ...) (syntax-parameterize bindings body ...)
    (syntax-rules literals rule ...) (use-modules spec ...) (while test body ...) (with-syntax bindings body ...)
    (@ module name) (@@ module name)))

(define (formals arguments)
  (define (section marker names)
    (if (null? names) '() (cons marker names)))
  (append (assq-ref arguments 'required)
          (section #:optional (assq-ref arguments 'optional))
          (section #:key (map (compose keyword->symbol car) (assq-ref arguments 'keyword)))
          (or (assq-ref arguments 'rest) '())))

(define (manual-formals primitive)
  "The heading is as in `substring str start [end]'."
  (match (manual-lines primitive)
    (((? heading? line) . _)
     (let* ((call (string-drop line (string-length heading)))
            (optional (string-index call #\[))
            (marked (if optional (string-replace call "#:optional " optional optional) call))
            (text (string-append "(" (string-delete (char-set #\[ #\]) marked) ")")))
       (false-if-exception (cdr (call-with-input-string text read)))))
    (_ #f)))

(define (procedure-formals procedure)
  "Return a parameter list for each way to call PROCEDURE."
  (let ((program (program-of procedure)))
    (cond
     ((goops-instance-of? '<generic> procedure)
      (filter-map (goops 'method-formals) ((goops 'generic-function-methods) procedure)))
     ((and (built-in? program) (manual-formals program)) => list)
     ((program? program) (map formals (program-arguments-alists program)))
     (else '()))))

(define (macro-formals macro)
  (let ((transformer (macro-transformer macro)))
    (cond
     ((not (procedure? transformer)) '())
     ((procedure-property transformer 'defmacro-args) => list)
     (else (or (procedure-property transformer 'patterns) '())))))

(define (size formals)
  (if (pair? formals) (1+ (size (cdr formals))) (if (null? formals) 0 3/2)))

(define (signature-of name value)
  "Return a call of NAME as text, or #f.  Of several, it is the one that takes the most arguments.
A second value tells whether it has the names that the source gave the parameters."
  (let* ((core (and (macro? value)
                    (find (lambda (call) (eq? value (module-ref the-root-module (car call) #f))) core-syntax)))
         (choices (cond
                   (core (list (cdr core)))
                   ((macro? value) (macro-formals value))
                   ((procedure? value) (procedure-formals value))
                   (else '())))
         (longest (reduce (lambda (a b) (if (> (size a) (size b)) a b)) #f choices)))
    (values (and longest (object->string (cons name longest)))
            (or (macro? value)
                (goops-instance-of? '<generic> value)
                (not (or (interpreted? (program-of value)) (match longest ((or '_ ('_ . _)) #t) (_ #f))))))))

(define (documentation-of value)
  (define (unindented line)
    (string-drop line (min 5 (or (string-skip line #\space) 0))))
  (let ((text (false-if-exception
               (cond
                ((macro? value) (procedure-documentation (macro-transformer value)))
                ((goops-instance-of? '<generic> value)
                 (any (compose procedure-documentation (goops 'method-procedure))
                      ((goops 'generic-function-methods) value)))
                ((and (procedure? value) (procedure-documentation value)))
                ((built-in? value) (string-join (map unindented (remove heading? (manual-lines value))) "\n"))
                (else (object-property value 'documentation))))))
    (and (string? text) (string-trim-both text))))
